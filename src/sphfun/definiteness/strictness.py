"""Strict definiteness: no Gram matrix of distinct points is singular.

For d ≥ 2 a continuous one is strict exactly if infinitely many even and infinitely many odd b_n are
positive (Chen, Menegatto and Sun 2003), that is, if neither f(x) + f(−x) nor f(x) − f(−x) is a
polynomial. The same holds for a conditional order. No scan can tell, so it takes a formula.

On the circle the condition is necessary but not sufficient: no residue class may be missing.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache

from sphfun.analysis import Analysis, Kind
from sphfun.base.arguments import Dimension
from sphfun.base.budget import Budget
from sphfun.base.precision import ball_precision
from sphfun.definiteness.closure.construction import Construction
from sphfun.definiteness.question import VERDICT_WORK, Options, Question
from sphfun.definiteness.rules import dominant_term
from sphfun.definiteness.singular.derived import ATTEMPTS, derived_terms
from sphfun.definiteness.singular.jumps import jump_margin
from sphfun.definiteness.singular.roughness import NODE_WORK
from sphfun.definiteness.wording import LOCAL_SERIES
from sphfun.expression.graph import PI, THETA, Node, X, substitute
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.local_expansion import ROUNDING_LEVEL
from sphfun.expression.normal_form import CHORD
from sphfun.expression.parts import split_polynomial
from sphfun.expression.pieces import SOUTH, cut, has_steps, lone_jump
from sphfun.expression.symbolic import Reader

# The structure of a graph is followed to this depth, which bounds the recursion.
MAX_STRUCTURE_DEPTH = 64


def is_strict(analysis: Analysis, d: Dimension, holds_on_globe: Callable[[], bool]) -> bool | None:
    """Return whether a function that is (conditionally) positive definite on S^d is strictly so.

    ``holds_on_globe`` says whether it is so on S² as well, which is asked only below d = 2.
    """
    if analysis.polynomial is not None:
        return False
    if analysis.kind is not Kind.FORMULA or analysis.blow_ups:
        return None
    if _holds(_has_nugget, analysis):
        return True
    if _holds(_has_polynomial_half, analysis):
        return False
    if dominant_term.makes_tail_positive(Question(analysis, d, Options())):
        return True
    # What is strict on S² has every coefficient positive below d = 2, since lowering the dimension
    # spreads each term over all lower degrees of its parity. A polynomial changes only a few.
    if _holds(_is_built_from_series, analysis, max(d, Fraction(2))):
        return True
    return True if _has_singular_halves(analysis) and (d >= 2 or holds_on_globe()) else None


def _holds(criterion: Callable[..., bool], *args: object) -> bool:
    with suppress(UndecidedError, ZeroDivisionError):
        return criterion(*args)
    return False


def _has_nugget(analysis: Analysis) -> bool:
    """Say whether it jumps up at θ = 0 by more than it jumps at π, and nowhere else.

    Its continuous part is then positive definite too, and the jumps add a matrix whose diagonal
    dominates, since a point has only one antipode.
    """
    root = analysis.root
    if not has_steps(root):
        return False
    for piece in cut(root, Reader()):
        is_inner = piece.high is not None and piece.high.compare(SOUTH) < 0
        if piece.high is not None and is_inner and lone_jump(root, piece.graph, piece.high) != 0:
            return False
    with ball_precision(ATTEMPTS[-1][1]):
        return bool(
            jump_margin(analysis, ROUNDING_LEVEL if analysis.has_inexact_inputs else 0.0) > 0
        )


def _has_polynomial_half(analysis: Analysis) -> bool:
    """Say whether its even or its odd part is a polynomial in x, and so in the squared chord."""
    rest, reader = split_polynomial(analysis.root)[1], Reader()
    own, mirrored = reader(rest), reader(substitute(rest, -X, PI - THETA))
    return any(
        all(
            atom.is_constant or (atom == CHORD and power >= 0 and power % 2 == 0)
            for monomial in half.terms
            for atom, power in monomial
        )
        for half in (own + mirrored, own - mirrored)
    )


def _has_singular_halves(analysis: Analysis) -> bool:
    """Say whether its even and its odd part both have a singular term at the poles."""
    budget, copies = Budget(VERDICT_WORK), 1 + 2 * len(analysis.perturbations)
    for attempt, (length, _) in enumerate(ATTEMPTS):
        if not budget.spend(2 * NODE_WORK * length**2 * len(analysis.order) * copies, LOCAL_SERIES):
            break
        terms = derived_terms(analysis, attempt)
        halves = (terms.across_poles(sign, lenient=False) for sign in (1, -1))
        if all(h.is_rigorous and any(term.is_certain for term in h.terms) for h in halves):
            return True
    return False


def _is_built_from_series(analysis: Analysis, d: Dimension) -> bool:
    """Say whether it holds a power series, with no zero term, in a p that is not even.

    The nodes on the way have shapes offset ± p, so nothing cancels. If p has an odd degree n with a
    positive coefficient, then so has p^k at degree kn, which is of each parity in turn. Sums, and
    products with a function that is not zero, keep strictness (Schur). The only jump that a shape
    allows is a nugget, with which p is strict itself.
    """
    construction = Construction(d, Budget(VERDICT_WORK))

    def is_series_in(inner: Node) -> bool:
        return (construction.best(inner).at_pole - Reader(SOUTH.seeds)(inner)).sign() != 0

    @cache
    def is_rich(node: Node) -> bool:
        return _holds(by_operation, node)

    def by_operation(node: Node) -> bool:
        if node.is_constant or not node.args or node.op == "leaf":
            return False
        first, last = node.args[0], node.args[-1]
        if node.op == "exp":
            return construction.best(first).sign > 0 and is_series_in(first)
        if node.op == "power" and (exponent := construction.fraction(last)) is not None:
            construction.best(first).raised(exponent)
            is_finite = exponent.denominator == 1 and exponent >= 0
            return exponent > 0 and is_rich(first) if is_finite else is_series_in(first)
        if node.op == "negative":
            return is_rich(first)
        left, right = construction.best(first), construction.best(last)
        if node.op in ("add", "subtract"):
            left.plus(right.scaled(1 if node.op == "add" else -1))
            return is_rich(first) or is_rich(last)
        if node.op not in ("multiply", "divide"):
            return False
        right = right.raised(Fraction(-1)) if node.op == "divide" else right
        left.times(right)
        if any(not (s.at_pole - s.offset if s.sign else s.offset).sign() for s in (left, right)):
            return False
        return is_rich(first) or (is_series_in if node.op == "divide" else is_rich)(last)

    root = split_polynomial(analysis.root)[1]
    return root.depth <= MAX_STRUCTURE_DEPTH and is_rich(root)
