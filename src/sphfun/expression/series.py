"""Polynomials as they are given: by coefficients in a Gegenbauer basis, or by roots."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_poly, fmpq, fmpz_poly

from sphfun.base.arguments import Dimension, show_dimension
from sphfun.base.arrays import EPS, EXTENDED_EPS, TINY, Floats, Vector, objects
from sphfun.base.lazy import LazyTuple, cached_property
from sphfun.base.memory import require_balls, require_exact
from sphfun.base.numbers import Number, Shifts, read_number, to_float, to_fraction
from sphfun.base.precision import ball_precision, current_bits, widened
from sphfun.expression.graph import Leaf, Node
from sphfun.gegenbauer import basis, nonuniform, transform
from sphfun.gegenbauer.connection import connect
from sphfun.gegenbauer.normalization import (
    extended_schoenberg,
    is_rational_change,
    rational_factors,
    rescale_floats,
    rescale_precise,
)
from sphfun.gegenbauer.powers import multiply_out, to_powers
from sphfun.gegenbauer.recurrence import lowering_weights

# Clenshaw's recurrence widens a ball by up to log₂(1 + √2) bits at each degree.
_WIDENING_BITS_PER_DEGREE = 1.28
# Up to this length, rounding in x costs a series no more than rounding in θ does.
SHORT_SERIES = 4
# A longer series is summed through a grid, at the cost of about 30 terms of the recurrence a
# point. Up to here the recurrence is kept for its slightly smaller rounding.
RECURRENCE_UP_TO = 128
# Up to this length, exact arithmetic on a series of floats takes about as long as float64 does.
SHORT_FLOAT_SERIES = 5
# The derivative of a longer series of floats has no exact form, since dps is out of reach there.
EXACT_DERIVATIVE_UP_TO = 5000
# The exact form of a derivative is made when needed, by recursion through at most so many orders.
_LAZY_ORDERS = 16
# So many coefficients are read as exact numbers before the rest, which is slow for a long series.
_FIRST_NUMBERS = 16


class Series(Leaf):
    """Σ c_n times the basis function of one dimension and normalisation; powers at d = ∞.

    ``errors`` bounds the error of each c_n, and ``tail`` the size of the terms left out. Where
    the series was computed from functions, ``refine(n, bits, with_input_rounding=False)`` returns
    its spectrum to more digits. With that option the errors also cover the rounding of the input.
    """

    def __init__(
        self,
        values: Sequence[Number] | Floats,
        d: Dimension,
        normalization: str = "schoenberg",
        errors: Floats | None = None,
        tail: float = 0.0,
        refine: Callable[..., Any] | None = None,
        *,
        order: Number | None = None,
        is_non_negative: bool = False,
        factors: tuple[Node, Node] | None = None,
    ) -> None:
        self.values, self.d, self.normalization = values, d, normalization
        self.errors, self.tail, self.refine = errors, tail, refine
        #: Whether the true coefficients, which these estimate, are non-negative by their formula.
        self.is_non_negative = is_non_negative
        #: Whether it was given as an array of floats, or is the derivative of such a series.
        self.is_from_floats = not isinstance(values, tuple)
        #: The two functions whose convolution on S^d it is.
        self.factors = factors
        #: The rounded float λ, if d was worked out from one as 2λ + 1 or more.
        self.order = order
        #: The series of floats whose derivative it is, and how many such steps lead to it.
        self._parent: Series | None = None
        self._depth = 0
        self.degree = len(values) - 1 if self.has_any_precision else None

    def __repr__(self) -> str:
        if self.d == math.inf:
            return f"polynomial of degree {len(self.values) - 1}"
        return f"series of {len(self.values)} terms on S^{show_dimension(self.d)}"

    @property
    def has_any_precision(self) -> bool:
        """Whether the coefficients are the input itself, not estimates."""
        return self.errors is None and not self.tail

    @property
    def cost(self) -> int:
        """Rough count of ball operations in one evaluation."""
        return len(self.values) * (1 if self.d == math.inf else 5 + len(self.values) // 100)

    @property
    def is_rational(self) -> bool:
        """Whether the coefficients of the powers are rational."""
        return is_rational_change(self.normalization, "schoenberg")

    @cached_property
    def is_one_term(self) -> bool:
        """Whether it is a multiple of its last basis function, which has quicker formulas."""
        if self.is_from_floats and self.given_floats[0][:-1].any():
            return False
        return self.has_any_precision and not any(c.value for c in self.coefficients[:-1])

    @cached_property
    def coefficients(self) -> tuple[Number, ...]:
        """The c_n, each with its last place."""
        return tuple(map(read_number, self.values))

    def numbers(self) -> Iterator[Number]:
        """Yield the coefficients, and the order if it is rounded. A caller may need only a few."""
        yield from map(read_number, self.values[:_FIRST_NUMBERS])
        yield from self.coefficients[_FIRST_NUMBERS:]
        if self.order is not None:
            yield self.order

    def perturbed(self, shifts: Shifts) -> "Series":
        """Return the series with its rounded coefficients perturbed."""
        if not self.has_any_precision:
            return self
        d = self.d
        if self.order is not None:
            d += 2 * (self.order.perturbed(shifts).value - self.order.value)
        return Series(tuple(c.perturbed(shifts) for c in self.coefficients), d, self.normalization)

    @cached_property
    def given_floats(self) -> tuple[Floats, Floats]:
        """The coefficients as floats, and their errors."""
        if self._parent is not None:
            return self._parent._float_slopes()
        if not isinstance(self.values, np.ndarray):
            values = np.array([to_float(c.value) for c in self.values])
            errors = np.array([c.value and to_float(c.ulp) + TINY for c in self.values], float)
            errors = np.maximum(errors, EPS / 2 * np.abs(values))
        else:
            values, errors = self.values, EPS * np.abs(self.values)
            errors[(errors == 0) & (values != 0)] = TINY
        return values, errors if self.errors is None else errors + self.errors

    @cached_property
    def schoenberg_floats(self) -> tuple[Floats, Floats]:
        """The b_n as floats, and their errors."""
        return rescale_floats(*self.given_floats, self.d, self.normalization, "schoenberg")

    @cached_property
    def chebyshev_floats(self) -> tuple[Floats, Floats]:
        """The coefficients of cos kθ, and their errors."""
        errors = transform.chebyshev_errors(*self.schoenberg_floats, float(self.d))
        return self._cosines, errors + 2 * self.tail

    @cached_property
    def _cosines(self) -> Floats:
        return transform.gegenbauer_to_chebyshev(self.schoenberg_floats[0], float(self.d))

    @cached_property
    def error_bound(self) -> float:
        """A bound on the error of the float64 sum anywhere on the sphere."""
        b, errors = self.schoenberg_floats
        k = np.arange(len(b))
        # The phase error of R_k grows as k, but is damped by the decay of R_k if d ≥ 2.
        growth = 4 + (k if self.d < 2 else 2 * np.sqrt(k))
        if len(b) > RECURRENCE_UP_TO:
            growth = (
                growth + (nonuniform.ROUNDING + transform.fast_rounding(b, float(self.d))) / EPS
            )
        if self.order is not None:
            # |∂C_k/∂λ| ≤ C_k(1)·Σ 2/(2λ + j) over j < k, and normalising at most doubles that.
            rates = np.cumsum(4 / (2 * float(self.order.value) + k))
            growth = growth + rates * float(self.order.ulp) / EPS
        return float(errors.sum() + EPS * (growth @ np.abs(b)) + self.tail)

    def schoenberg(self, read: Callable[[Number], Any]) -> Vector:
        """Return the b_n in the arithmetic of ``read``."""
        values = objects(map(read, self.coefficients))
        return rescale_precise(values, self.d, self.normalization, "schoenberg")

    def floats(
        self, argument: Floats, error: Floats, angle: Floats | None
    ) -> tuple[Floats, Floats]:
        """Return values and error bounds."""
        b, b_errors = self.schoenberg_floats
        k = np.arange(len(b), dtype=np.float64)
        if self.d == math.inf:
            polyval: Any = np.polynomial.polynomial.polyval
            size = np.abs(argument)
            bound = polyval(size, b_errors + EPS * (1 + k) * np.abs(b))
            slope = polyval(size, np.append((k * np.abs(b))[1:], 0))
            return polyval(argument, b), bound + slope * error + self.tail
        bound = self.error_bound
        if len(b) <= SHORT_SERIES:
            # The sum is taken in x itself, so that simple values come out exactly.
            lowering, size = lowering_weights(self.d, len(b), 1.0), np.maximum(np.abs(argument), 1)
            slope = basis.clenshaw(np.abs(b) * (1 + k * k), lowering, size)
            return basis.clenshaw(b, lowering, argument), bound + slope * (error + EPS * size)
        if angle is not None:
            return self._sum(argument, error, angle), np.full(angle.shape, bound)
        inside = np.abs(argument) <= 1
        values = self._sum(np.where(inside, argument, 0), np.zeros(1), None)
        # |R_k′| ≤ k².
        errors = bound + (error + EPS) * (k * k @ np.abs(b))
        if not inside.all():
            lowering = lowering_weights(self.d, len(b), 1.0)
            values[~inside] = basis.clenshaw(b, lowering, argument[~inside])
            size = basis.clenshaw(np.abs(b), lowering, np.abs(argument[~inside]))
            errors[~inside] = size * (error[~inside] + EPS) * len(b) ** 2
        return values, errors

    def _sum(self, x: Floats, error: Floats, angle: Floats | None) -> Floats:
        """Return the sum at points that are given by their angles, unless x has no error."""
        if len(self.values) <= RECURRENCE_UP_TO:
            theta = np.arccos(x) if angle is None else angle
            return basis.sum_series(self.schoenberg_floats[0], float(self.d), theta)
        if angle is not None and error.any():
            return self._cosine_sum(angle.ravel()).reshape(angle.shape)
        # Measured from the nearer pole, the angle keeps all the accuracy of x.
        return self._cosine_sum(np.arccos(np.abs(x.ravel())), x.ravel() < 0).reshape(x.shape)

    @cached_property
    def _cosine_sum(self) -> nonuniform.CosineSum:
        return nonuniform.CosineSum(self._cosines)

    def balls(self, arguments: Vector, with_input_rounding: bool) -> Vector:
        """Return enclosures at the current precision."""
        if self.d == math.inf:
            return objects(
                map(
                    arb_poly(
                        [c.ball(with_input_rounding=with_input_rounding) for c in self.coefficients]
                    ),
                    arguments,
                )
            )
        if with_input_rounding and self.order is not None:
            # One last place is so small that the change is linear in it, and two cover it.
            ends = (self.perturbed({self.order: Fraction(k)}) for k in (-2, 2))
            return objects(map(arb.union, *(end.balls(arguments, True) for end in ends)))
        size = len(self.values)
        require_balls(size, bits := current_bits() + int(_WIDENING_BITS_PER_DEGREE * size))
        with ball_precision(bits):
            b = self.schoenberg(lambda c: c.ball(with_input_rounding=with_input_rounding))
            centres = objects(map(arb.mid, b))
            values = self._sum_balls(centres, objects(map(arb.mid, arguments)))
            spread, slope = sum(c.rad() for c in b), sum(abs(c) * k * k for k, c in enumerate(b))
            # Outside [−1, 1], |R_k(x)| ≤ T_k(|x|).
            growth = (x.abs_upper().max(arb(1)).chebyshev_t(size) for x in arguments)
            return objects(
                widened(value, (spread + slope * x.rad()) * bound)
                for value, x, bound in zip(values, arguments, growth, strict=True)
            )

    def _sum_balls(self, b: Vector, x: Vector) -> Iterable[arb]:
        n = len(b) - 1
        if not self.is_one_term:
            return list(basis.clenshaw(b, lowering_weights(self.d, len(b), arb(1)), x))
        if self.d == 1:
            return [b[n] * point.chebyshev_t(n) for point in x]
        return list(map(arb_poly(list(connect(n, self.d, math.inf, b[n]))), x))

    def polynomial(self, ring: type, read: Callable[[Number], Any]) -> Any:
        """Return the polynomial in powers of its argument."""
        b = self.schoenberg(read)
        if self.d != math.inf and self.is_one_term:
            return to_powers(connect(len(b) - 1, self.d, math.inf, b[-1]), math.inf, ring)
        return to_powers(b, self.d, ring)

    def derivative(self) -> "Series":
        """Return the derivative, by R_n′ = n(n + d − 1)/d · R_{n−1} in dimension d + 2.

        For a power spectrum the result still lacks the factor 1/area.
        """
        length = len(self.values) - 1
        if not self.is_from_floats or length < SHORT_FLOAT_SERIES:
            return Series(self._slopes() or (read_number(0),), self.d + 2, order=self.order)
        if length >= EXACT_DERIVATIVE_UP_TO:
            values, errors = self._float_slopes()
            return Series(values, self.d + 2, errors=errors)
        if self._depth == _LAZY_ORDERS:
            slope = Series(self._slopes(), self.d + 2)
            slope.is_from_floats = True
            return slope
        slope = Series(LazyTuple(length, self._slopes), self.d + 2)
        slope._parent, slope._depth = self, self._depth + 1
        return slope

    @cached_property
    def extended(self) -> Vector:
        """The b_n of a series of floats and bounds on their errors, as `extended_schoenberg`."""
        if self._parent is None:
            values, errors = self.given_floats
            if isinstance(self.values, tuple):
                # These were rounded to floats, besides their last places.
                errors = errors + EPS / 2 * np.abs(values)
            return extended_schoenberg(values, errors, self.d, self.normalization)
        parent = self._parent
        if parent.is_rational:
            rows = parent.extended
        else:
            rows = extended_schoenberg(*parent.given_floats, parent.d, "eigenvalue")
        n = np.arange(1, rows.shape[1], dtype=np.longdouble)
        with np.errstate(all="raise"):
            rows = rows[:, 1:] * (n * (1 + (n - 1) / float(parent.d)))
            rows[1] += 3 * EXTENDED_EPS * np.abs(rows[0])
        return rows

    def _slopes(self) -> tuple[Number, ...]:
        factors = rational_factors(self.normalization, self.d, len(self.values), fmpq(1))
        slopes = []
        for n in range(1, len(self.values)):
            stretch = 1 if self.d == math.inf else 1 + (n - 1) / Fraction(self.d)
            slopes.append(self.coefficients[n].scaled(n * stretch * to_fraction(factors[n])))
        return tuple(slopes)

    @np.errstate(over="ignore")
    def _float_slopes(self) -> tuple[Floats, Floats]:
        name = self.normalization if self.is_rational else "eigenvalue"
        b, errors = rescale_floats(*self.given_floats, self.d, name, "schoenberg")
        n = np.arange(1.0, len(b))
        stretch = n * (1 + (n - 1) / float(self.d))
        errors = (errors + 3 * EPS * np.abs(b))[1:] * stretch
        return b[1:] * stretch, errors


def basis_function(
    degree: int, d: Dimension, normalization: str = "schoenberg", order: Number | None = None
) -> Series:
    """Return the series of one basis function."""
    return Series((read_number(0),) * degree + (read_number(1),), d, normalization, order=order)


class Roots(Leaf):
    """leading · Π (x − root)."""

    has_any_precision = True

    def __init__(self, roots: tuple[Number, ...], leading: Number) -> None:
        self.roots, self.leading, self.degree = roots, leading, len(roots)

    def __repr__(self) -> str:
        return f"polynomial with {len(self.roots)} roots"

    @property
    def cost(self) -> int:
        """Rough count of ball operations in one evaluation."""
        return 2 * len(self.roots) + 1

    def numbers(self) -> Iterable[Number]:
        """Return the leading coefficient and the roots."""
        return (self.leading, *self.roots)

    def perturbed(self, shifts: Shifts) -> "Roots":
        """Return the polynomial with its rounded numbers perturbed."""
        return Roots(
            tuple(root.perturbed(shifts) for root in self.roots), self.leading.perturbed(shifts)
        )

    def floats(
        self, argument: Floats, error: Floats, angle: Floats | None
    ) -> tuple[Floats, Floats]:
        """Return values and error bounds, with exponents kept apart so that nothing overflows."""
        size = self.leading.value
        shift = size.numerator.bit_length() - size.denominator.bit_length()
        values = np.full(argument.shape, float(size / Fraction(2) ** shift))
        errors = np.abs(values) * (EPS + float(self.leading.ulp / abs(size)) if size else 0.0)
        exponents = np.full(argument.shape, shift)
        for root in self.roots:
            position = to_float(root.value)
            factor = argument - position
            slack = error + max(EPS * abs(position), to_float(root.ulp))
            errors = errors * (np.abs(factor) + slack) + np.abs(values) * (
                slack + EPS * abs(factor)
            )
            values *= factor
            _, shifts = np.frexp(np.abs(values) + errors)
            values, errors = np.ldexp(values, -shifts), np.ldexp(errors, -shifts)
            exponents += shifts
        return np.ldexp(values, exponents), np.ldexp(errors, exponents)

    def balls(self, arguments: Vector, with_input_rounding: bool) -> Vector:
        """Return enclosures at the current precision."""
        values = objects(
            [self.leading.ball(with_input_rounding=with_input_rounding)] * len(arguments)
        )
        for root in self.roots:
            values *= arguments - root.ball(with_input_rounding=with_input_rounding)
        return values

    def polynomial(self, ring: type, read: Callable[[Number], Any]) -> Any:
        """Return the polynomial in powers, by a product tree with denominators cleared."""
        ratios = [root.value.as_integer_ratio() for root in self.roots]
        if ring is not arb_poly:
            require_exact(
                len(ratios) * sum((abs(p) + q).bit_length() for p, q in ratios), "the roots"
            )
        whole = multiply_out([fmpz_poly([-p, q]) for p, q in ratios], ring)
        return whole * (read(self.leading) / whole[len(self.roots)])
