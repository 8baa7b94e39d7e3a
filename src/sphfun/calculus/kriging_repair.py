"""A valid covariance that kriging can use in place of one that is not.

Kriging depends mostly on the variogram at short range, which the L² norm all but ignores. So the
repair is a non-negative mixture of valid correlations, fitted to the *relative* error of the
variogram. The nugget is copied, and constraints keep the variance and the leading singular term.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sphfun.analysis import Analysis, Kind
from sphfun.approximation.blow_ups import refuse_unbounded
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Floats
from sphfun.base.budget import Budget
from sphfun.base.printing import printable
from sphfun.calculus.integrals import norm
from sphfun.calculus.repair import Repair
from sphfun.calculus.short_range import ShortRange, short_range
from sphfun.definiteness.closure.construction import Construction
from sphfun.definiteness.decide import decide_with_strictness
from sphfun.definiteness.question import Options
from sphfun.definiteness.rules.closure import WORK
from sphfun.expression.graph import CHORD, THETA, Node, X, apply, constant, leaf_node, substitute
from sphfun.expression.matern import matern_graph
from sphfun.expression.series import Series
from sphfun.gegenbauer.basis import gap_to_pole, walk_basis

# This share of the variance goes to an exponential of the chord. It is strict, and so rough that
# stations 1e-4 of the range apart keep an eigenvalue near 1e-11, above Cholesky's rounding.
ROUGH_SHARE = Fraction(1, 2**23)
# A strict covariance with a singular term up to this exponent needs no such help.
ROUGH_ENOUGH = 3
# The mixture has basis functions up to this multiple of 1/scale, within these degrees.
DEGREES_PER_SCALE, FEWEST_DEGREES, MOST_DEGREES = 16, 32, 192
# Its other parts have ranges two to an octave up to this one, but no more than so many.
LONGEST_RANGE, MOST_RANGES = 8.0, 40
# It is fitted at so many even angles for each degree, and at so many in geometric progression from
# this share of the finest scale.
ANGLES_PER_DEGREE, GRADED_ANGLES, NEAREST_SHARE = 4, 256, 1 / 32
# A variogram below this share of max|f| is too close to rounding for a relative error.
LEAST_VARIOGRAM = 2.0**-30
# A constraint is a row of the fit with this weight, which meets it to about its inverse square.
CONSTRAINT_WEIGHT = 1e4
# Lawson and Hanson's method may take this many steps for each column; similar columns slow it.
STEPS_PER_COLUMN = 50


class _Part(NamedTuple):
    """A valid correlation, and its coefficient of the singular term that is to be kept."""

    graph: Node
    roughness: float = 0.0


def for_kriging(analysis: Analysis, d: Dimension) -> Repair:
    """Return a strictly positive definite function on S^d with the same short range."""
    if d == math.inf:
        raise ValueError("a repair needs a finite d")
    refuse_unbounded(analysis.blow_ups, "it has no variance to keep; truncate it first")
    scaled, exponent = analysis.rescaled
    if not scaled.sample(np.zeros(1))[0][0] > 0:
        raise ValueError(
            printable(
                "a covariance needs a positive variance f(θ = 0); for a variogram, repair sill − f"
            )
        )
    near = short_range(scaled)
    verdict = decide_with_strictness(analysis, d, "coefficients", Options(want_evidence=False))
    rough = apply("exp", -CHORD / near.scale)
    # A table passes if its errors could hide the violation, which its Gram matrices still have.
    if verdict.positive and analysis.kind is not Kind.TABLE:
        if (near.nugget or (near.exponent or math.inf) <= ROUGH_ENOUGH) and verdict.strict:
            return Repair(analysis.root, 0.0)
        root = (1 - ROUGH_SHARE) * scaled.root + ROUGH_SHARE * constant(near.variance) * rough
    else:
        root = constant(0)
        if near.nugget < 1:
            mixture = (1 - ROUGH_SHARE) * _mixture(scaled, d, near) + ROUGH_SHARE * rough
            root = near.variance * (1 - near.nugget) * mixture
        if near.nugget:
            root += apply("where", THETA, 0, near.variance * near.nugget)
    root *= Fraction(2) ** exponent
    return Repair(root, float(norm(Analysis(root - analysis.root), 2, d, None)))


def _mixture(analysis: Analysis, d: Dimension, near: ShortRange) -> Node:
    """Return the valid correlation whose variogram is closest to that of f without its nugget."""
    from scipy.optimize import nnls

    degrees = int(np.clip(DEGREES_PER_SCALE / near.scale, FEWEST_DEGREES, MOST_DEGREES))
    count = ANGLES_PER_DEGREE * degrees
    graded = np.geomspace(near.fine_scale * NEAREST_SHARE, np.pi, GRADED_ANGLES, endpoint=False)
    theta = np.concatenate([graded, np.pi * (np.arange(count) + 0.5) / count])
    # Each of the two sets of angles has the same say.
    say = np.repeat([GRADED_ANGLES**-0.5, count**-0.5], [GRADED_ANGLES, count])
    ascending = np.argsort(theta)
    theta, say = theta[ascending], say[ascending]
    values, errors = analysis.sample(theta)
    target = 1 - values / near.limit
    least = (errors + LEAST_VARIOGRAM * analysis.max_abs) / near.limit
    # No valid variogram starts more flatly than a parabola, so a flatter one cannot be matched.
    least += np.abs(target).max() / 2 * np.minimum(theta / near.scale, 1) ** 2
    # The running maximum keeps a later zero of the variogram from drawing all the weight.
    say /= np.maximum.accumulate(np.maximum(np.abs(target), least))

    parts = list(_parts(analysis, d, near))
    columns = [*_basis(d, degrees, theta), *(Analysis(p.graph).sample(theta)[0] for p in parts)]
    constraints = [np.ones(len(columns))]
    if near.coefficient is not None:
        roughness = np.array([0.0] * degrees + [part.roughness for part in parts])
        constraints.append(roughness * near.limit / near.coefficient)
    rows = np.vstack([(1 - np.array(columns)).T * say[:, None], *constraints])
    wanted = np.append(target * say, np.ones(len(constraints)))
    rows[len(theta) :] *= CONSTRAINT_WEIGHT
    wanted[len(theta) :] *= CONSTRAINT_WEIGHT
    lengths = np.linalg.norm(rows, axis=0)
    # This needs SciPy 1.15: the two releases before it square the condition number, and give up.
    weights = nnls(rows / lengths, wanted, maxiter=STEPS_PER_COLUMN * len(columns))[0] / lengths
    weights /= weights.sum()

    b = np.trim_zeros(weights[:degrees], "b")
    root = leaf_node(Series(b, d), X) if len(b) else constant(0)
    used = zip(weights[degrees:].tolist(), parts, strict=True)
    return sum((weight * part.graph for weight, part in used if weight), root)


def _basis(d: Dimension, count: int, theta: Floats) -> Iterator[Floats]:
    gap, sign = gap_to_pole(theta)
    for n, (values, _) in enumerate(itertools.islice(walk_basis(gap, float(d)), count)):
        yield values * sign**n


def _parts(analysis: Analysis, d: Dimension, near: ShortRange) -> Iterator[_Part]:
    """Yield functions of the chord: Gaussians, others as rough as f, and f itself if it may be."""
    count = min(math.ceil(2 * math.log2(LONGEST_RANGE / near.fine_scale)), MOST_RANGES)
    has_bessel = any(node.op == "kv" for node in analysis.order)
    for reach in np.geomspace(near.fine_scale, LONGEST_RANGE, count).tolist():
        yield _Part(apply("exp", (X - 1) * (2 / reach**2)))
        if near.exponent is not None:
            graph, roughness = _as_rough_as(near.exponent, CHORD / reach, has_bessel)
            yield _Part(graph, roughness / reach ** float(near.exponent))
    if analysis.kind is Kind.FORMULA and near.limit == near.variance:
        chordal = substitute(analysis.root, apply("cos", CHORD), CHORD)
        shape = Construction(d, Budget(WORK)).attempt(chordal)
        if shape is not None and shape.is_definite:
            yield _Part(chordal / near.variance, (near.coefficient or 0.0) / near.variance)


def _as_rough_as(exponent: Fraction, r: Node, has_bessel: bool) -> _Part:
    """Return a correlation of Euclidean space whose first singular term in r has this exponent."""
    # Bessel functions are slow, so they are avoided where f has none and another family will do.
    if exponent < 2 and not has_bessel:
        return _Part(apply("exp", -(r**exponent)), -1.0)
    nu = exponent / 2
    if nu.denominator == 1:
        size = -2 * (-1) ** int(nu) / (math.gamma(nu) * math.gamma(nu + 1))
    else:
        size = -math.gamma(1 - nu) / math.gamma(1 + nu)
    return _Part(matern_graph(r, constant(nu), nu), size / 2 ** float(exponent))
