"""Covariance and machine-learning kernels, as ordinary `SphereFunction` expressions.

Parameters outside a family's valid range are accepted, since testing them is the point. No
verdict is attached to a name. Families with a range ``c`` are functions of r = distance/c, where
``distance`` is ``"arc"`` (θ) or ``"chord"`` (2 sin(θ/2)).
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from sphfun.base.arguments import read_choice, read_count, read_dimension
from sphfun.base.entry import entry_point
from sphfun.base.limits import MAX_EXPRESSION_DEPTH, require_within
from sphfun.base.numbers import read_number
from sphfun.base.printing import printable
from sphfun.expansion.heat import HeatSpectrum
from sphfun.expression.graph import CHORD, PI, THETA, Node, X, apply, constant, leaf_node
from sphfun.expression.matern import matern_graph
from sphfun.expression.series import Series
from sphfun.function import SphereFunction, _wrap

__all__ = [
    "arc_cosine",
    "askey",
    "dagum",
    "gaspari_cohn",
    "generalized_cauchy",
    "heat",
    "henyey_greenstein",
    "matern",
    "multiquadric",
    "powered_exponential",
    "relu_ntk",
    "sine_power",
    "spherical",
    "von_mises_fisher",
    "wendland",
]

# The heat kernel's series is cut where its terms fall below 2**-this of its mean.
HEAT_BITS = 80


def _positive(value: Any, name: str) -> Node:
    if read_number(value, name).value <= 0:
        raise ValueError(f"{name} must be positive for the formula to have a meaning, not {value}")
    return constant(value)


def _real(value: Any, name: str) -> Node:
    read_number(value, name)
    return constant(value)


def _radius(c: Any, distance: str) -> Node:
    along = THETA if read_choice(distance, "distance", ("arc", "chord")) == "arc" else CHORD
    return along / _positive(c, "the range c")


def _within(r: Node) -> Node:
    return apply("maximum", 1 - r, 0)


def powered_exponential(c: Any, alpha: Any, *, distance: str = "arc") -> SphereFunction:
    """Return exp(−r^α). In arc length it is valid on every sphere for α ≤ 1, and else on none.

    Examples
    --------
    >>> [powered_exponential(0.5, alpha).is_positive_definite() for alpha in (1, 1.01)]
    [True, False]
    """
    return _wrap(apply("exp", -(_radius(c, distance) ** _positive(alpha, "alpha"))))


@entry_point
def matern(c: Any, nu: Any, *, distance: str = "arc") -> SphereFunction:
    """Return 2^(1−ν) r^ν K_ν(r) / Γ(ν). In arc length it is valid only for ν ≤ 1/2.

    Examples
    --------
    >>> matern(1, 1.5).definiteness().first_negative
    6
    >>> matern(1, 1.5, distance="chord").is_positive_definite()
    True
    """
    r, order = _radius(c, distance), _positive(nu, "nu")
    return _wrap(matern_graph(r, order, read_number(nu).value))


def generalized_cauchy(c: Any, alpha: Any, tau: Any, *, distance: str = "arc") -> SphereFunction:
    """Return (1 + r^α)^(−τ/α). In arc length it is valid on every sphere for α ≤ 1.

    Examples
    --------
    >>> generalized_cauchy(1, 1, 2).at_angle(1.0)
    0.25
    """
    power = _positive(alpha, "alpha")
    return _wrap((1 + _radius(c, distance) ** power) ** (-_real(tau, "tau") / power))


def dagum(c: Any, alpha: Any, tau: Any, *, distance: str = "arc") -> SphereFunction:
    """Return 1 − (r^τ / (1 + r^τ))^(α/τ). In arc length it is valid for α ≤ 1 and τ ≤ 1.

    Examples
    --------
    >>> dagum(1, 0.5, 1).is_positive_definite()
    True
    """
    inner = _positive(tau, "tau")
    power = _radius(c, distance) ** inner
    return _wrap(1 - (power / (1 + power)) ** (_positive(alpha, "alpha") / inner))


def _squared_distance(g: Any, name: str) -> tuple[Node, Node]:
    """Return g, and 1 + g² − 2gx."""
    if abs(read_number(g, name).value) == 1:
        raise ValueError(printable(f"{name} = ±1 puts a pole on the sphere; use |{name}| < 1"))
    node = constant(g)
    return node, (1 - node) ** 2 + 2 * node * (1 - X)


def multiquadric(delta: Any, tau: Any) -> SphereFunction:
    """Return (1 − δ)^(2τ) / (1 + δ² − 2δx)^τ, valid on every sphere for 0 < δ < 1 and τ > 0.

    Examples
    --------
    >>> multiquadric(0.5, 2).critical_dimension()
    inf
    """
    node, base = _squared_distance(delta, "delta")
    return _wrap((base / (1 - node) ** 2) ** -_real(tau, "tau"))


def henyey_greenstein(g: Any) -> SphereFunction:
    """Return (1 − g²) / (1 + g² − 2gx)^(3/2), whose Legendre coefficients are (2n + 1) gⁿ.

    Examples
    --------
    >>> np.asarray(henyey_greenstein(0.5).coefficients(2, 3)).round(12)
    array([1.  , 1.5 , 1.25])
    """
    node, base = _squared_distance(g, "g")
    return _wrap((1 - node) * (1 + node) * base ** Fraction(-3, 2))


def sine_power(alpha: Any) -> SphereFunction:
    """Return 1 − sin(θ/2)^α, valid on every sphere for α ≤ 2.

    Examples
    --------
    >>> print(*sine_power(2).coefficients())
    1/2 1/2
    """
    return _wrap(1 - apply("sin", THETA / 2) ** _positive(alpha, "alpha"))


def spherical(c: Any, *, distance: str = "arc") -> SphereFunction:
    """Return (1 + r/2)(1 − r)₊², valid in arc length for d ≤ 3.

    Examples
    --------
    >>> spherical(1).critical_dimension()
    3
    """
    r = _radius(c, distance)
    return _wrap((1 + r / 2) * _within(r) ** 2)


def askey(c: Any, tau: Any, *, distance: str = "arc") -> SphereFunction:
    """Return (1 − r)₊^τ, valid in arc length for τ ≥ 2 and d ≤ 3.

    Examples
    --------
    >>> askey(1, 2).critical_dimension()
    3
    """
    return _wrap(_within(_radius(c, distance)) ** _positive(tau, "tau"))


def wendland(c: Any, tau: Any, k: int = 1, *, distance: str = "arc") -> SphereFunction:
    """Return Wendland's function with 2k derivatives at 0, for k = 1 or 2.

    These are (1 + τr)(1 − r)₊^τ and (1 + τr + (τ² − 1)r²/3)(1 − r)₊^τ, valid in arc length for
    τ ≥ 2k + 2, c ≤ π and d ≤ 3.

    Examples
    --------
    >>> wendland(5, 4).definiteness().first_negative
    4
    """
    if k not in (1, 2):
        raise ValueError(f"k must be 1 or 2, not {k!r}; k = 0 is askey")
    r, power = _radius(c, distance), _positive(tau, "tau")
    polynomial = 1 + power * r if k == 1 else 1 + power * r + (power**2 - 1) * r**2 / 3
    return _wrap(polynomial * _within(r) ** power)


def gaspari_cohn(c: Any, *, distance: str = "arc") -> SphereFunction:
    """Return Gaspari and Cohn's fifth-order taper with half-width c: it is zero from 2c on.

    Examples
    --------
    >>> round(gaspari_cohn(0.5).at_angle(0.5) * 24, 12)
    5.0
    """
    r = _radius(c, distance)
    near = 1 + r**2 * (Fraction(-5, 3) + r * (Fraction(5, 8) + r * (Fraction(1, 2) - r / 4)))
    far = apply("maximum", 2 - r, 0) ** 4 * (2 * r**2 + 4 * r - 1) / (24 * r)
    return _wrap(apply("where", apply("less_equal", r, 1), near, far))


def von_mises_fisher(kappa: Any) -> SphereFunction:
    """Return exp(κ(x − 1)), the Gaussian of the chord, valid on every sphere for κ ≥ 0.

    Examples
    --------
    >>> von_mises_fisher(1000).definiteness(768).proved
    True
    """
    return _wrap(apply("exp", _real(kappa, "kappa") * (X - 1)))


@entry_point
def heat(t: Any, d: Any = 2) -> SphereFunction:
    """Return the heat kernel of S^d at time t, with eigenvalues exp(−n(n + d − 1)t) and mean 1.

    It has no closed form, so it is a series: its coefficients can be had at any ``dps``, and its
    values in float64.

    Examples
    --------
    >>> round(heat(0.5).coefficients(2, 2, normalization="eigenvalue")[1] * math.e, 12)
    1.0
    """
    _positive(t, "the time t")
    dimension = read_dimension(d)
    if dimension == math.inf:
        raise ValueError("the heat kernel needs a finite d")
    spectrum = HeatSpectrum(read_number(t), dimension)
    b, errors = spectrum(None, HEAT_BITS, with_input_rounding=True).floats()
    if not np.isfinite(b.sum()):
        raise ValueError("the heat kernel overflows float64 at so small a t; use a larger one")
    return _wrap(
        leaf_node(
            Series(
                b,
                dimension,
                errors=errors,
                tail=2.0**-HEAT_BITS,
                refine=spectrum,
                is_non_negative=True,
            ),
            X,
        )
    )


def arc_cosine(order: int = 1) -> SphereFunction:
    """Return Cho and Saul's kernel of a wide layer of step (0), ReLU (1) or higher-power units.

    It is scaled to 1 at θ = 0, and is valid on every sphere. Every other coefficient is zero.

    Examples
    --------
    >>> (np.asarray(arc_cosine(1).coefficients(2, 5)) * 512).round(9) + 0
    array([192., 256.,  60.,   0.,   3.])
    """
    lower, upper = 1 - THETA / PI, (apply("sin", THETA) + (PI - THETA) * X) / PI
    # Each step deepens the formula by at least two operations.
    steps = read_count(order, "order", 0)
    require_within(2 * steps, MAX_EXPRESSION_DEPTH, "the expression's depth", "lower the order")
    for n in range(1, steps):
        lower, upper = upper, X * upper + (1 - X**2) * lower * Fraction(n * n, 4 * n * n - 1)
    return _wrap(upper if order else lower)


def relu_ntk() -> SphereFunction:
    """Return x·κ₀ + κ₁, the tangent kernel of a two-layer ReLU network without biases.

    Here κ₀ and κ₁ are `arc_cosine` of orders 0 and 1, so the value at θ = 0 is 2.

    Examples
    --------
    >>> relu_ntk()(1.0)
    2.0
    """
    return _wrap(X * arc_cosine(0)._node + arc_cosine(1)._node)
