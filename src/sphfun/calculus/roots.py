"""Roots and extrema on [−1, 1]."""

import math
from typing import Any

import numpy as np
from flint import arb, fmpq_poly

from sphfun.base.arrays import EPS, Floats, Vector, objects
from sphfun.base.errors import PrecisionError
from sphfun.base.precision import LOW_BITS, ball_precision, to_mpf
from sphfun.calculus.derivatives import derivative
from sphfun.forms.breaks import Break, narrow_brackets
from sphfun.forms.form import Form
from sphfun.forms.graph import THETA, Node, X
from sphfun.forms.series import Roots

# Isolating all the complex roots exactly is quick up to this degree.
MAX_ISOLATED_DEGREE = 200
# A double root of a polynomial with rounded coefficients can leave the axis by about √eps.
SPLIT_DOUBLE_ROOT = 1e-7
# A stretch of θ this short on which f is zero to rounding is one root; a longer one is flat.
ONE_ROOT_WIDTH = 0.02
# A sign change that stays above this share of max|f| across one float is a jump, not a root.
JUMP_ABOVE = 1e-4


def roots(form: Form, bits: int | None) -> Vector:
    """Return the distinct roots in ascending x."""
    balls = _of_polynomial(form, bits or LOW_BITS)
    if balls is None:
        angles = _root_angles(form.in_range[0])[::-1]
        if bits is None:
            return np.where(np.abs(angles - np.pi / 2) < EPS, 0.0, np.cos(angles))
        with ball_precision(bits + 16):
            balls = [_refined(form, angle, form.root, bits).cos() for angle in angles]
    return (
        np.array([float(ball) for ball in balls]) if bits is None else objects(map(to_mpf, balls))
    )


def _of_polynomial(form: Form, bits: int) -> list[arb] | None:
    polynomial, leaf = form.exact_polynomial, form.root.data
    with ball_precision(bits + 16):
        if isinstance(leaf, Roots) and form.root.args[0] is X and leaf.leading.value:
            inside = {root.value: root for root in leaf.roots if abs(root.value) <= 1}
            return [inside[value].ball() for value in sorted(inside)]
        if not (polynomial and polynomial.is_rational and polynomial.degree <= MAX_ISOLATED_DEGREE):
            return None
        exact = fmpq_poly(polynomial.rationals)
        if exact.is_zero():
            raise ValueError("the function is zero everywhere, so it has no isolated roots")
        slack = SPLIT_DOUBLE_ROOT if form.rounded else 0
        found = [z.real for z, _ in exact.complex_roots() if z.imag.is_zero() or 0 < z.imag < slack]
        inside_ends = (x for x in found if not abs(x) > 1 + (8 * EPS if form.rounded else 0))
        return sorted(min(max(x.mid(), arb(-1)), arb(1)) for x in inside_ends)


def _turning_points(form: Form) -> Floats:
    """Return angles between which the function is monotonic."""
    pieces = form.piecewise
    chebyshev = np.polynomial.chebyshev
    breaks = np.array([b.angle for b in form.breaks])
    found = [pieces.edges, breaks * (1 - 4 * EPS), breaks * (1 + 4 * EPS)]
    for k in np.flatnonzero(pieces.degrees > 1):
        slope = chebyshev.chebder(pieces.coefficients[k, : pieces.degrees[k] + 1])
        if abs(slope[0]) <= np.abs(slope[1:]).sum():
            zeros = chebyshev.chebroots(slope)
            local = zeros.real[(np.abs(zeros.imag) < 1e-6) & (np.abs(zeros.real) < 1)]
            found.append(pieces.edges[k] + pieces.widths[k] * (local + 1) / 2)
    return np.unique(np.concatenate(found))


def _root_angles(form: Form) -> Floats:
    if not form.scale:
        raise ValueError("the function is zero everywhere, so it has no isolated roots")
    theta = _turning_points(form)
    values, errors = form.sampler.floats(theta)
    signed = np.abs(values) > (0 if form.measured else 2 * errors)
    change = np.flatnonzero(np.diff(np.sign(values[signed])))
    low, high = theta[signed][change], theta[signed][change + 1]
    crossings = narrow_brackets(form.order, low, high, np.sign(values[signed][change]))
    beside = (form.sample(np.clip(crossings * (1 + k * EPS), 0, np.pi))[0] for k in (-4, 4))
    found = crossings[np.minimum(*map(np.abs, beside)) <= JUMP_ABOVE * form.scale].tolist()

    # Roots that only touch zero: runs of turning points at which f is lost in rounding.
    floor = 0.0 if form.measured else 4 * errors + 16 * EPS * form.scale
    small = np.concatenate([[False], np.abs(values) <= floor, [False]])
    for start, stop in np.flatnonzero(np.diff(small)).reshape(-1, 2):
        run = theta[start:stop]
        if run[-1] - run[0] > ONE_ROOT_WIDTH:
            found += [b.angle for b in form.breaks if run[0] <= b.angle <= run[-1]]
        elif not ((low <= run[-1]) & (high >= run[0])).any():
            poles = [pole for pole in (0.0, np.pi) if pole in run]
            found.append(poles[0] if poles else run[np.argmin(np.abs(values[start:stop]))])
    return np.unique(found)


def extremum(form: Form, sign: int, bits: int | None) -> Any:
    """Return the value of f where sign·f is largest."""
    theta = _turning_points(form.in_range[0])
    angle = float(theta[np.argmax(sign * form.in_range[0].sample(theta)[0])])
    if bits is None:
        at_pole = np.array([-1.0]) if angle == np.pi else None
        return float(form.sampler.floats(np.array([angle]), at_pole)[0][0])
    near = [b.switch for b in form.breaks if abs(b.angle - angle) < 1e-12]
    with ball_precision(bits + 32):
        located = _refined(form, angle, near[0] if near else derivative(form, THETA), bits)
        return to_mpf(form.sampler.balls(objects([located]), bits + 8, None)[0])


def _refined(form: Form, angle: float, zero_of: Node, bits: int) -> arb:
    form.sampler.require_precise()
    if min(angle, np.pi - angle) < 1e-7:
        return arb(0) if angle < 1 else arb.pi().mid()
    located = Break(angle, zero_of).locate(bits + 8)
    if located is None:
        raise PrecisionError(
            f"the point near x = {math.cos(angle):.6g} is a multiple root, or belongs to a black "
            "box, and cannot be refined; leave dps out"
        )
    return located
