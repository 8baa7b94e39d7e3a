"""Everything that is known about one function, each part worked out once and when needed."""

import math
import weakref
from collections.abc import Callable, Hashable
from enum import Enum, auto
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from flint import arb

from sphfun.approximation import adaptive, support
from sphfun.approximation.adaptive import SampledValues
from sphfun.approximation.blow_ups import (
    BlowUp,
    find_blow_ups,
    refuse_unbounded,
    risky_nodes,
    with_even_poles,
)
from sphfun.approximation.breaks import Break, find_breaks
from sphfun.approximation.cosine_series import CosineSeries, LongSeriesSearch, fit_cosine_series
from sphfun.approximation.fine_grid import sample_grid
from sphfun.approximation.landmarks import find_landmarks
from sphfun.approximation.piecewise import Piecewise, Table
from sphfun.approximation.plain import PlainValues
from sphfun.approximation.probes import PROBE_GRID, Survey, extra_angles
from sphfun.approximation.resolution import is_resolved
from sphfun.base.arrays import EPS, Floats, Vector, objects
from sphfun.base.budget import Budget
from sphfun.base.lazy import cached_property
from sphfun.base.limits import MAX_EXACT_DEGREE, MAX_LOG2_SIZE, require_within
from sphfun.base.numbers import Number
from sphfun.base.precision import LOW_BITS, ball_precision, log2_size, unscaled
from sphfun.base.printing import printable
from sphfun.expression import graph
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import THETA, Node, X
from sphfun.expression.half_angles import without_cancellation
from sphfun.expression.perturbation import Perturbations
from sphfun.expression.polynomial import Polynomial, recognise
from sphfun.expression.program import Program
from sphfun.expression.sampler import Sampler
from sphfun.expression.series import Series
from sphfun.gegenbauer import transform

T = TypeVar("T")

# Results kept for one function; the oldest goes first.
MAX_REMEMBERED = 64
# A function larger or smaller than 2**±this is rescaled, so that its errors cannot overflow.
MAX_SCALE_EXPONENT = 200
# A longer series of floats is data, which exact arithmetic would only slow down.
MAX_EXACT_FLOAT_SERIES = 256
# Its derivative lies on another sphere. Where `combination` does not apply, only exact arithmetic
# proves its signs, which takes cubic time and a few seconds at this length.
MAX_EXACT_DERIVATIVE = 1024
# A sharp peak magnifies the rounding of the input, so a long series may be off by this share.
LONG_SERIES_ERROR = 1e-4
# A formula has cancelled half its digits if float64's median error at these probes is above this
# share of max|f|.
_SPREAD_PROBES, CANCELLED_ABOVE = np.arange(27, len(PROBE_GRID), 66), 2.0**-26
# Below this size float64 may have underflowed. The size is then found in balls, at this many
# equally spaced angles and to this many bits.
_UNDERFLOW_SIZE, _SIZE_SAMPLES, _SIZE_BITS = 2.0**-1000, 65, 8
# The mean error is about this many times smaller than the unit roundoff that causes it.
_ROUNDOFF_PER_MEAN_ERROR = 4
# Setting up `PlainValues` costs as much as so many values with error bounds, and a call of the
# sampler as much as the second number.
_PLAIN_FROM, _POINTS_PER_CALL = 1 << 13, 1 << 10


class Kind(Enum):
    """How a function was given. The first member that fits applies."""

    #: It rests on a table of measured samples, which say nothing about singularities.
    TABLE = auto()
    #: It rests on a callable that could not be traced, or on a stored approximation of one.
    BLACK_BOX = auto()
    #: It is one series in x, with exact or estimated coefficients: see `Analysis.series`.
    SERIES = auto()
    #: Its formula shows that it is a polynomial in x: see `Analysis.polynomial`.
    POLYNOMIAL = auto()
    #: It is a formula, every part of which is known exactly.
    FORMULA = auto()
    #: It is a formula that contains a series with estimated coefficients.
    ESTIMATED_FORMULA = auto()

    @property
    def has_formula(self) -> bool:
        """Whether all of its structure can be read, and not only its values."""
        return self not in (Kind.TABLE, Kind.BLACK_BOX)


class Analysis:
    """The graph of a function, with a cache of its polynomial, breaks and approximations.

    The first samples, called probes, are the same for every purpose. They lie on an even grid, and
    off it wherever a narrow feature is likely. They give max|f|, and every approximation must
    match them.
    """

    def __init__(self, root: Node) -> None:
        self.root = root
        self._remembered: dict[Hashable, Any] = {}
        self._plain: dict[bool, PlainValues] = {}
        self._asked = 0

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return ``compute()``, cached. Nothing is stored unless it finishes."""
        try:
            return self._remembered[key]  # type: ignore[no-any-return]
        except KeyError:
            pass
        result = compute()
        for old in list(self._remembered)[: 1 - MAX_REMEMBERED]:
            self._remembered.pop(old, None)
        return self._remembered.setdefault(key, result)  # type: ignore[no-any-return]

    @cached_property
    def order(self) -> list[Node]:
        """The nodes, arguments first."""
        return graph.in_order(self.root)

    @cached_property
    def sampler(self) -> Sampler:
        """What evaluates the graph, in floats or in balls."""
        return Sampler(self.order)

    @cached_property
    def kind(self) -> Kind:
        """How the function was given. This is read from the graph, without taking a sample."""
        leaves = self.sampler.leaves
        if any(leaf.is_table for leaf in leaves):
            return Kind.TABLE
        if any(leaf.is_black_box for leaf in leaves):
            return Kind.BLACK_BOX
        if self.series is not None:
            return Kind.SERIES
        if self.polynomial is not None:
            return Kind.POLYNOMIAL
        return Kind.FORMULA if self.has_any_precision else Kind.ESTIMATED_FORMULA

    @property
    def has_any_precision(self) -> bool:
        """Whether values can be had to any number of digits.

        This does not follow from `kind`: a series may be exact or estimated, and a black box may
        accept mpmath numbers, which only calling it can show.
        """
        return self.sampler.has_any_precision

    @property
    def series(self) -> Series | None:
        """The series, if the function is nothing else."""
        root = self.root
        return root.data if isinstance(root.data, Series) and root.args[0] is X else None

    @cached_property
    def polynomial(self) -> Polynomial | None:
        """The polynomial, of whatever degree, if the structure shows one."""
        return recognise(self.order)

    @cached_property
    def exact_polynomial(self) -> Polynomial | None:
        """The polynomial, if exact arithmetic is the way to expand it."""
        for leaf in self.sampler.leaves:
            if not isinstance(leaf, Series) or not leaf.is_from_floats or leaf.d == math.inf:
                continue
            is_given = isinstance(leaf.values, np.ndarray)
            if len(leaf.values) > (MAX_EXACT_FLOAT_SERIES if is_given else MAX_EXACT_DERIVATIVE):
                return None
        polynomial = self.polynomial
        return polynomial if polynomial and polynomial.degree <= MAX_EXACT_DEGREE else None

    @cached_property
    def rounded(self) -> list[Number]:
        """The floats in the input."""
        return graph.rounded_numbers(self.order)

    @property
    def has_long_floats(self) -> bool:
        """Whether a float in the input was evidently rounded, as 0.1 was and 0.5 was not."""
        return any(number.value and not number.is_short for number in self.rounded)

    @cached_property
    def perturbations(self) -> Perturbations:
        """The changes of its floats that stand for their rounding."""
        return Perturbations(self.order, is_polynomial=self.polynomial is not None)

    @property
    def has_inexact_inputs(self) -> bool:
        """Whether the last place of some float is in doubt."""
        return bool(self.perturbations)

    def perturbed(self, shifts: dict[Number, Fraction]) -> "Analysis":
        """Return the function with its floats changed by these units in their last places."""
        # A polynomial must stay one, which cos(2.0·θ) would not if it were perturbed as written.
        root = self.polynomial.order[-1] if self.polynomial else self.root
        return Analysis(graph.perturbed(root, shifts))

    @cached_property
    def perturbed_copies(self) -> tuple[list["Analysis"], float]:
        """The copies that `perturbations` make, and their factor."""
        return list(map(self.perturbed, self.perturbations.shifts)), self.perturbations.factor

    @cached_property
    def opposite_copies(self) -> list["Analysis"]:
        """The copies that `perturbations` make in the other direction."""
        return [
            self.perturbed({n: -k for n, k in shift.items()}) for shift in self.perturbations.shifts
        ]

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self.kind.has_formula)

    @cached_property
    def landmarks(self) -> Floats:
        """Angles at which the formula suggests a narrow feature."""
        return find_landmarks(self.order, self._survey)

    @cached_property
    def breaks(self) -> list[Break]:
        """The known points inside (0, π) at which it may be singular."""
        found = find_breaks(self.order, self.landmarks, self._survey)
        if self.kind is not Kind.FORMULA:
            return found
        return with_even_poles(self.order, found, self._survey, lambda: self.has_inexact_inputs)

    @cached_property
    def blow_ups(self) -> list[BlowUp]:
        """Where a formula tends to infinity. If anywhere, nothing that rests on max|f| applies."""
        risky = risky_nodes(self.order)
        if not risky or self.kind is not Kind.FORMULA:
            return []
        return find_blow_ups(
            self.root, risky, self.breaks, self._survey, lambda: self.has_inexact_inputs
        )

    @cached_property
    def probe_angles(self) -> Floats:
        """The standard angles, then those that the landmarks and breaks call for."""
        extra = extra_angles(self.landmarks, [b.angle for b in self.breaks])
        return np.append(self._survey.angles, extra) if len(extra) else self._survey.angles

    @property
    def is_cancelled(self) -> bool:
        """Whether it is a small difference of parts that hold rounded floats.

        Its values are then redone in balls at the floats' binary values, and their errors may leave
        out what a last place of those floats would do.
        """
        if self.kind not in (Kind.FORMULA, Kind.POLYNOMIAL):
            return False
        is_small = CANCELLED_ABOVE * self.max_abs < self._probed[1] < math.inf
        return is_small and self.has_inexact_inputs

    @property
    def _probes(self) -> SampledValues:
        return self._probed[0]

    @cached_property
    def _probed(self) -> tuple[SampledValues, float]:
        """The probes, and float64's median error before any of them was redone."""
        try:
            theta, (values, errors) = self.probe_angles, self._survey(self.root)
            self._survey.forget()
            if len(theta) > len(values):
                more, more_errors = evaluate_floats(self.order, theta[len(values) :])
                values, errors = np.append(values, more), np.append(errors, more_errors)
            typical = float(np.sort(errors[_SPREAD_PROBES])[len(_SPREAD_PROBES) // 2])
            return SampledValues(
                theta, *self.sampler.floats(theta, evaluated=(values, errors))
            ), typical
        except ValueError as error:
            refuse_unbounded(self.blow_ups, "it cannot be used here, where a bounded one is needed")
            if self.kind is Kind.BLACK_BOX and "is infinite" in str(error):
                error.add_note("This is a black box, and only a formula may be unbounded.")
            raise

    @cached_property
    def grid(self) -> SampledValues:
        """The samples at equally spaced angles."""
        return SampledValues(*[part[: len(PROBE_GRID)] for part in self._probes])

    @cached_property
    def _checks(self) -> SampledValues:
        return SampledValues(*[part[len(PROBE_GRID) :] for part in self._probes])

    @property
    def rescaled(self) -> tuple["Analysis", int]:
        """The function over 2**e, and e, which is 0 unless its size is extreme."""
        # An analysis that cached itself would keep its samples until the next garbage collection.
        return self._rescaled_copy or (self, 0)

    @cached_property
    def _rescaled_copy(self) -> tuple["Analysis", int] | None:
        size = self.max_abs
        exponent = math.log2(size) if size else 0.0
        if not _UNDERFLOW_SIZE < size < math.inf and self.has_any_precision:
            with ball_precision(LOW_BITS):
                angles = np.append(np.linspace(0, np.pi, _SIZE_SAMPLES), self._checks.theta)
                values = self.sampler.balls(objects(map(arb, angles)), _SIZE_BITS, None)
                exponent = max((log2_size(v) for v in values if not v.contains(0)), default=0.0)
        if abs(exponent) <= MAX_SCALE_EXPONENT:
            return None
        require_within(
            abs(exponent), MAX_LOG2_SIZE, "the binary exponent of max|f|", "rescale the function"
        )
        # The factor is applied in two halves, since 2**e itself may lie outside float64.
        half = round(exponent / 2)
        return Analysis(self.root * Fraction(2) ** -half * Fraction(2) ** -half), 2 * half

    @cached_property
    def max_abs(self) -> float:
        """max|f| as far as the probes see it."""
        if self.series is not None and self.exact_polynomial is None and self.short_series:
            return self.short_series.scale
        return float(np.abs(self._probes.values).max())

    @property
    def size(self) -> arb:
        """max|f| as a ball, which cannot overflow."""
        scaled, exponent = self.rescaled
        return unscaled(scaled.max_abs, exponent)

    @cached_property
    def feature_width(self) -> float:
        """The range of θ over which f differs from its usual value, such as a kernel's range."""
        excess = np.abs(self.grid.values - np.median(self.grid.values))
        return float(np.pi * excess.mean() / excess.max()) if excess.any() else np.pi

    @cached_property
    def zero_intervals(self) -> list[tuple[float, float]]:
        """The ranges of θ on which it is exactly zero."""
        return support.zero_intervals(self.order, self.grid)

    @cached_property
    def _by_angle(self) -> Sampler:
        """A sampler for points that are given by their angles."""
        root = self.root if self.sampler.leaves else without_cancellation(self.order)
        return self.sampler if root is self.root else Sampler(graph.in_order(root))

    def sample(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return values good to rounding against max|f|, and their errors."""
        values, errors = self._by_angle.floats(theta, scale=self.max_abs or None)
        if not np.isfinite(values).all():
            angle = float(theta[np.argmax(np.abs(values))])
            raise ValueError(
                printable(f"the function overflows float64 at θ = {angle:.6g}; rescale it")
            )
        return values, errors

    def plain_values(self, count: int, *, by_x: bool) -> PlainValues | None:
        """Return the quick way to ``count`` more values, once enough were asked for to repay it."""
        if by_x not in self._plain:
            self._asked += count + _POINTS_PER_CALL
            if self._asked < _PLAIN_FROM or self.sampler.leaves:
                return None
            self._plain[by_x] = PlainValues(
                self.order, self.probe_angles, self.landmarks, self.breaks, by_x=by_x
            )
        return self._plain[by_x]

    def values(
        self, points: Floats, carefully: Callable[[Floats, float], Floats], *, by_x: bool = False
    ) -> Floats:
        """Return f without error bounds, in plain float64 where that is known to be enough.

        ``carefully`` gets the other points, and the largest size among the plain values.
        """
        plain = self.plain_values(len(points), by_x=by_x)
        if plain is None:
            return carefully(points, 0.0)
        values, doubtful = plain.at_points(points)
        if len(doubtful):
            values[doubtful] = 0.0
            values[doubtful] = carefully(points[doubtful], float(np.abs(values).max()))
        return values

    def balls(self, theta: Vector, bits: int, budget: Budget | None = None) -> Vector:
        """Return values at exact angles, good to 2**-bits·max|f|, as `Sampler.balls` does."""
        log2_scale = math.log2(self.max_abs) if self.max_abs else None
        return self.sampler.balls(theta, bits, log2_scale, budget=budget)

    @cached_property
    def short_series(self) -> CosineSeries | None:
        """The cosine series, if it is given or the first samples resolve it."""
        if self.series is not None:
            a, errors = self.series.chebyshev_floats
            size = float(np.abs(transform.cosine_values(a, 2 * len(a))).max())
            return CosineSeries(a, errors, float(self.series.error_bound), size)
        series = None if self.kind is Kind.TABLE else fit_cosine_series(self.grid, self._checks)
        # One series has one error for the whole sphere; panels keep a large one local.
        return series if series and is_resolved(series.error, series.scale) else None

    def cosine_series(self, max_intervals: int) -> CosineSeries | None:
        """Return the cosine series, if it is resolved by about this many samples."""
        if self.short_series is not None or self.kind is Kind.TABLE or self.breaks:
            return self.short_series
        series = self._long_series.find(max_intervals)
        return series if series and series.error <= LONG_SERIES_ERROR * series.scale else None

    @cached_property
    def _program(self) -> Program | None:
        return None if self.sampler.leaves else Program(self.order, by_x=False)

    @cached_property
    def _long_series(self) -> LongSeriesSearch:
        # A cycle of references would keep long samples alive until the next garbage collection.
        analysis = weakref.proxy(self)
        return LongSeriesSearch(
            lambda m: sample_grid(m, analysis.sample, analysis._program, analysis.max_abs),
            self.grid,
            self._checks,
            lambda: analysis.piecewise,
            cheap=self.sampler.is_vectorised,
        )

    @cached_property
    def piecewise(self) -> Piecewise:
        """The approximation on panels in θ, which every function has."""
        if self.root in self._tables:
            return self.root.data.pieces  # type: ignore[no-any-return]
        return self.fit_panels(adaptive.LOCAL_SCALE_FLOOR)

    def fit_panels(self, floor: float) -> Piecewise:
        """Return panels that are accurate to their own size, down to this share of max|f|."""
        edges = np.array([b.angle for b in self.breaks])
        edges = np.union1d(edges, [t for leaf in self.sampler.leaves for t in leaf.panel_edges])
        for table in self._tables:
            edges = np.union1d(edges, table.data.pieces.edges[1:-1])
        ascending = np.argsort(self._probes.theta)
        probes = SampledValues(*(part[ascending] for part in self._probes))
        return adaptive.fit_piecewise(
            self.sample, edges, probes, floor, is_cheap=not self.sampler.leaves
        )

    @property
    def _tables(self) -> list[Node]:
        return [n for n in self.order if isinstance(n.data, Table) and n.args[0] is THETA]

    @property
    def mean_error(self) -> float:
        """The error of the float64 approximation, averaged over θ."""
        if self.series is not None:
            return self.series.error_bound
        return self.short_series.error if self.short_series else self.piecewise.mean_error

    @property
    def rounding(self) -> float:
        """The relative precision that it works in, such as float32's, judged by its noise."""
        return (
            EPS
            if self.resolved
            else max(EPS, _ROUNDOFF_PER_MEAN_ERROR * self.mean_error / self.max_abs)
        )

    @property
    def resolved(self) -> bool:
        """Whether the float64 approximation is good to near rounding."""
        return is_resolved(self.mean_error, self.max_abs)
