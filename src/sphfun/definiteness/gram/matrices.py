"""Gram matrices f(u·v) of real points, and the test of one against its rounding."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sphfun.analysis import Analysis, Kind
from sphfun.approximation.blow_ups import refuse_unbounded
from sphfun.approximation.cosine_series import CosineSeries
from sphfun.approximation.lookup import Lookup
from sphfun.approximation.piecewise import NARROW_PANEL
from sphfun.base.arrays import EPS, Floats
from sphfun.base.coordinates import read_positions
from sphfun.base.limits import MAX_COEFFICIENTS, MAX_POINTS, require_within
from sphfun.base.memory import require_floats
from sphfun.base.progress import blocks, pulse
from sphfun.definiteness.gram import cholesky, lanczos
from sphfun.definiteness.wording import NO_GRAM_MATRIX

# Entries evaluated at once, so that the work arrays stay small beside the matrix.
BLOCK_ENTRIES = 1 << 16
# Above this |u·v| the angle is taken from u ∓ v, since arccos would lose half its digits.
CLOSE_COSINE = 1 - 2.0**-10
# Up to this size the lowest eigenvector is computed outright; beyond it, by Lanczos' method.
MAX_EIGEN_SIZE = 800
# Lanczos' method only deepens a form that is negative already, so it need not converge fully.
LANCZOS_STEPS, LANCZOS_TOLERANCE = 60, 1e-4
# A longer cosine series costs more to sum than most functions do to evaluate.
MAX_SUMMED_TERMS = 512
# Values of T_k held at once: 1 MB, which stays in cache.
TABLE_ENTRIES = 1 << 17
# On more points than this, a function above this `Sampler.cost`, such as a Bessel function or a
# black box, is read from its approximation. The error of that enters the bound.
APPROXIMATE_ABOVE, COSTLY_ABOVE = 400, 40
# A `Lookup` takes 24,000 samples with error bounds, which so many entries repay.
LOOKUP_FROM = 1 << 17
# The approximation is first compared with f at this many of the matrix's own angles, and refused
# if any is off by this many times the two errors.
SPOT_CHECKS, SPOT_MISFIT = 1 << 14, 2.0

_Entries = Callable[[Floats, Floats], tuple[Floats, Floats]]


def _dot_rounding(points: Floats) -> float:
    return float(EPS * (2 + np.sqrt(points.shape[1])))


def _angles(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Return the angle between each two points, and its error."""
    width, rounding = left.shape[1], _dot_rounding(left)
    x = np.clip(left @ right.T, -1, 1)
    theta = np.arccos(x)
    errors = rounding / np.sqrt(1 - np.minimum(x * x, CLOSE_COSINE**2))
    rows, columns = np.nonzero(np.abs(x) > CLOSE_COSINE)
    step = max(1, BLOCK_ENTRIES // width)
    for start in range(0, len(rows), step):
        a, b = rows[start : start + step], columns[start : start + step]
        chords = np.linalg.norm(left[a] - np.sign(x[a, b])[:, None] * right[b], axis=1)
        small = 2 * np.arcsin(chords / 2)
        theta[a, b] = np.where(x[a, b] > 0, small, np.pi - small)
        errors[a, b] = rounding * (chords > 0)
    return theta, errors


def _row_blocks(count: int, entries: int = BLOCK_ENTRIES) -> Iterator[slice]:
    """Yield runs of rows with about so many entries in the upper triangle."""
    start = 0
    while start < count:
        rows = slice(start, min(count, start + max(1, entries // (count - start))))
        pulse()
        yield rows
        start = rows.stop


def _blocks(points: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
    """Yield rows of the upper triangle: their slice, the angles, and the angles' errors."""
    for rows in _row_blocks(len(points)):
        yield rows, *_angles(points[rows], points[rows.start :])


def values_with_errors(
    analysis: Analysis, theta: Floats, angle_errors: Floats
) -> tuple[Floats, Floats]:
    """Return f at angles that are themselves rounded, and error bounds."""
    values, errors = analysis.sample(theta)
    series = analysis.short_series
    if series is not None:
        slope = float(np.arange(len(series.a)) @ np.abs(series.a))
        return values, errors + slope * angle_errors + series.error
    up, down = (analysis.sample(np.clip(theta + k * angle_errors, 0, np.pi))[0] for k in (1, -1))
    typical = 0.0 if analysis.kind is Kind.TABLE else analysis.mean_error
    return values, errors + np.maximum(np.abs(up - values), np.abs(down - values)) + typical


def _empty(rows: int, columns: int) -> Floats:
    require_floats(rows * columns, "the Gram matrix", "use fewer points")
    return np.empty((rows, columns))


def _fill(matrix: Floats, rows: slice, block: Floats) -> None:
    size = rows.stop - rows.start
    # The square on the diagonal was computed twice over; its upper half is kept.
    block[:, :size] = np.where(np.tri(size, dtype=bool), block[:, :size].T, block[:, :size])
    matrix[rows, rows.start :] = block
    # Writing columns instead would touch every page of a large matrix in one long step.
    matrix[rows, : rows.start] = matrix[: rows.start, rows].T


def matrix_at(analysis: Analysis, points: object, other: object, coordinates: object) -> Floats:
    """Return the Gram or the cross matrix of points as a user gives them."""
    if other is None:
        return gram_matrix(analysis, read_positions(points, coordinates))
    # A few stations against a long grid make a small matrix.
    sides = (read_positions(rows, coordinates, limit=MAX_COEFFICIENTS) for rows in (points, other))
    return cross_matrix(analysis, *sides)


def gram_matrix(analysis: Analysis, points: Floats) -> Floats:
    """Return f(u·v) for every pair of points."""
    matrix = _empty(len(points), len(points))
    entries = _evaluator(analysis, matrix.size // 2)
    for rows, theta, _ in _blocks(points):
        _fill(matrix, rows, entries(theta.ravel()).reshape(theta.shape))
    return matrix


def _evaluator(analysis: Analysis, count: int) -> Callable[[Floats], Floats]:
    """Return the quickest way to so many entries that is good to rounding against the largest."""
    exactly = partial(_entries, analysis)
    is_costly = analysis.kind is Kind.FORMULA and analysis.sampler.cost > COSTLY_ABOVE
    if count < LOOKUP_FROM or not is_costly or analysis.blow_ups:
        return exactly
    avoided = np.append(analysis.landmarks, [b.angle for b in analysis.breaks])
    try:
        table = analysis.remember(
            "lookup", lambda: Lookup(analysis.sample, avoided, analysis.max_abs)
        )
    except ValueError:
        # It is undefined or overflows somewhere, but perhaps not between these points.
        return exactly
    return partial(table, exactly=exactly)


def _entries(analysis: Analysis, theta: Floats) -> Floats:
    """Return f at a block of angles, or decline if an entry is infinite because f is unbounded."""
    try:
        values = analysis.values(
            theta, lambda rest, scale: analysis.sampler.floats(rest, least_scale=scale)[0]
        )
    except ValueError:
        refuse_unbounded(analysis.blow_ups, NO_GRAM_MATRIX)
        raise
    if not np.isfinite(values).all():
        refuse_unbounded(analysis.blow_ups, NO_GRAM_MATRIX)
    return values


def cross_matrix(analysis: Analysis, left: Floats, right: Floats) -> Floats:
    """Return f(u·v) for u in one set of points and v in another."""
    if left.shape[1] != right.shape[1]:
        raise ValueError(
            f"the points have {left.shape[1]} and {right.shape[1]} coordinates; "
            "both sets must lie on the same sphere"
        )
    require_within(len(left) * len(right), MAX_POINTS**2, "the matrix", "work in batches")
    matrix = _empty(len(left), len(right))
    entries, step = _evaluator(analysis, matrix.size), max(1, BLOCK_ENTRIES // len(right))
    for rows in blocks(len(left), step):
        theta, _ = _angles(left[rows], right)
        matrix[rows] = entries(theta.ravel()).reshape(theta.shape)
    return matrix


def gram_with_bound(analysis: Analysis, points: Floats) -> tuple[Floats, float]:
    """Return the Gram matrix, and a bound on the error of its eigenvalues."""
    if (series := _short_polynomial(analysis)) is not None:
        return _summed_grams([series], points)[0]
    entries: _Entries = partial(values_with_errors, analysis)
    if len(points) > APPROXIMATE_ABOVE and analysis.sampler.cost > COSTLY_ABOVE:
        approximate = partial(_from_panels, analysis, _panel_slopes(analysis))
        entries = approximate if _agree(approximate, entries, points) else entries
    matrix, row_errors = _empty(len(points), len(points)), np.zeros(len(points))
    for rows, theta, angle_errors in _blocks(points):
        parts = entries(theta.ravel(), angle_errors.ravel())
        values, errors = (part.reshape(theta.shape) for part in parts)
        _fill(matrix, rows, values)
        _add_row_sums(row_errors, rows, errors)
    return matrix, float(row_errors.max())


def grams_with_bounds(forms: Sequence[Analysis], points: Floats) -> list[tuple[Floats, float]]:
    """Return `gram_with_bound` for several functions, sharing what work they can."""
    series = [one for one in map(_short_polynomial, forms) if one is not None]
    if len(series) == len(forms):
        return _summed_grams(series, points)
    return [gram_with_bound(analysis, points) for analysis in forms]


def _add_row_sums(totals: Floats, rows: slice, block: Floats) -> None:
    totals[rows] += block.sum(axis=1)
    totals[rows.stop :] += block[:, rows.stop - rows.start :].sum(axis=0)


def _short_polynomial(analysis: Analysis) -> CosineSeries | None:
    """Return the cosine series of a short polynomial, which can hide nothing from it."""
    if analysis.series is not None:
        length = len(analysis.series.values)
    else:
        length = analysis.polynomial.degree + 1 if analysis.polynomial else MAX_SUMMED_TERMS + 1
    series = analysis.short_series if length <= MAX_SUMMED_TERMS else None
    if series is None or len(series.a) <= length:
        return series
    # Terms beyond the degree are noise from the samples.
    return replace(
        series, a=series.a[:length], error=series.error + np.abs(series.a[length:]).sum()
    )


def _summed_grams(series: Sequence[CosineSeries], points: Floats) -> list[tuple[Floats, float]]:
    """Sum each Σ a_k T_k(u·v) from one table of T_k, with no angles taken."""
    length, count = max(2, *(len(one.a) for one in series)), len(points)
    a = np.zeros((len(series), length))
    for row, one in zip(a, series, strict=True):
        row[: len(one.a)] = one.a
    matrices, steepness = [_empty(count, count) for _ in series], np.zeros(count)
    entries = max(TABLE_ENTRIES // length, count)
    space = np.empty((length, entries))
    # Even a small matrix goes in a few blocks, which skip most of its lower triangle.
    for rows in _row_blocks(count, min(entries, count * count // 3 + count)):
        x = np.clip(points[rows] @ points[rows.start :].T, -1, 1)
        table, twice = space[:, : x.size], 2 * x.ravel()
        table[0], table[1] = 1.0, x.ravel()
        for k in range(2, length):
            np.multiply(twice, table[k - 1], out=table[k])
            table[k] -= table[k - 2]
        for matrix, values in zip(matrices, a @ table, strict=True):
            _fill(matrix, rows, values.reshape(x.shape))
        # |T_k′| ≤ k·min(k, 1/sin θ), and each step's rounding is carried on by no more than that.
        _add_row_sums(steepness, rows, 1 / np.sqrt(np.maximum(1 - x * x, length**-2.0)))
    slips = (_dot_rounding(points) + 2 * EPS) * steepness.max() * (np.abs(a) @ np.arange(length))
    sums = count * (np.array([one.error for one in series]) + length * EPS * np.abs(a).sum(axis=1))
    return list(zip(matrices, (slips + sums).tolist(), strict=True))


def _panel_slopes(analysis: Analysis) -> Floats:
    """Return a bound on the slope in θ on each panel, by Markov's inequality."""
    pieces = analysis.piecewise
    squares = np.arange(pieces.coefficients.shape[1]) ** 2
    return np.asarray(2 * (np.abs(pieces.coefficients) @ squares) / pieces.widths)


def _from_panels(
    analysis: Analysis, slopes: Floats, theta: Floats, angle_errors: Floats
) -> tuple[Floats, Floats]:
    """Return `values_with_errors` from the panels, and from f itself where it may be singular."""
    pieces = analysis.piecewise
    panels = pieces.panels_of(theta)
    values, errors = pieces.evaluate(theta)
    errors = errors + slopes[panels] * angle_errors
    to_edge = np.minimum(theta - pieces.edges[panels], pieces.edges[panels + 1] - theta)
    unsafe = (to_edge <= angle_errors) | (pieces.widths[panels] < NARROW_PANEL)
    if unsafe.any():
        values[unsafe], errors[unsafe] = values_with_errors(
            analysis, theta[unsafe], angle_errors[unsafe]
        )
    return values, errors


def _agree(first: _Entries, second: _Entries, points: Floats) -> bool:
    rows = points[: -(-SPOT_CHECKS // len(points))]
    theta, angle_errors = (part.ravel() for part in _angles(rows, points))
    (one, one_errors), (other, other_errors) = (f(theta, angle_errors) for f in (first, second))
    return bool((np.abs(one - other) <= SPOT_MISFIT * (one_errors + other_errors)).all())


def eigenvalue_rounding(matrix: Floats) -> float:
    """Return a bound on what rounding in a factorisation or a quadratic form can fake."""
    largest = max(float(matrix.max()), -float(matrix.min()))
    return (16 + float(np.sqrt(len(matrix)))) * EPS * len(matrix) * largest


def negative_direction(matrix: Floats, bound: float) -> tuple[float, Floats] | None:
    """Return a quadratic form below −bound and its unit vector, or ``None`` if there is none."""
    # A Cholesky factorisation settles the usual case at a fraction of the cost of a spectrum.
    start = cholesky.breakdown_direction(matrix, bound)
    if start is None:
        return None
    for vector in _low_vectors(matrix, start if len(matrix) > MAX_EIGEN_SIZE else None):
        value = float(vector @ matrix @ vector)
        if value < -bound:
            return value, vector
    return None


def _low_vectors(matrix: Floats, start: Floats | None) -> Iterator[Floats]:
    """Yield unit vectors with a low quadratic form, at rising cost; the last is the lowest."""
    from scipy.linalg import blas, eigh

    if start is not None and np.isfinite(start).all():
        # A negative eigenvalue may be too close to the rest for Lanczos' method to find unaided.
        # It starts from one that is good already, or from the best of a block if that is better.
        in_block = np.zeros(len(matrix))
        block = matrix[:MAX_EIGEN_SIZE, :MAX_EIGEN_SIZE]
        in_block[:MAX_EIGEN_SIZE] = next(_low_vectors(block, None))
        start = min(start / np.linalg.norm(start), in_block, key=lambda v: float(v @ matrix @ v))
        negated = partial(blas.dsymv, -1.0, matrix.T)
        yield lanczos.highest_vector(negated, start, LANCZOS_STEPS, LANCZOS_TOLERANCE)
    require_floats(matrix.size, "a copy of the Gram matrix", "use fewer points")
    yield eigh(matrix, subset_by_index=(0, 0), check_finite=False)[1][:, 0]
