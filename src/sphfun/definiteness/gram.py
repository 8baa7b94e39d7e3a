"""Gram matrices f(u·v) of real points, and the test of one against its rounding."""

from collections.abc import Iterator

import numpy as np

from sphfun.base.arrays import EPS, Floats
from sphfun.base.limits import MAX_POINTS, require_within
from sphfun.forms.form import Form

# Entries evaluated at once, so that the work arrays stay small beside the matrix.
BLOCK_ENTRIES = 1 << 16
# Above this |u·v| the angle is taken from u ∓ v, since arccos would lose half its digits.
CLOSE_COSINE = 1 - 2.0**-10
# The lowest eigenvector of a larger matrix is sought in a leading block that is indefinite too.
MAX_EIGEN_SIZE = 1500


def _angles(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Return the angle between each two points, and its error."""
    width = left.shape[1]
    rounding = EPS * (2 + np.sqrt(width))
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


def _blocks(points: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
    """Yield rows of the upper triangle: their slice, the angles, and the angles' errors."""
    start, count = 0, len(points)
    while start < count:
        rows = slice(start, min(count, start + max(1, BLOCK_ENTRIES // (count - start))))
        yield rows, *_angles(points[rows], points[start:])
        start = rows.stop


def values_with_errors(form: Form, theta: Floats, angle_errors: Floats) -> tuple[Floats, Floats]:
    """Return f at angles that are themselves rounded, and error bounds."""
    values, errors = form.sample(theta)
    series = form.short_series
    if series is not None:
        slope = float(np.arange(len(series.a)) @ np.abs(series.a))
        return values, errors + slope * angle_errors + series.error
    up, down = (form.sample(np.clip(theta + k * angle_errors, 0, np.pi))[0] for k in (1, -1))
    typical = 0.0 if form.measured else form.mean_error
    return values, errors + np.maximum(np.abs(up - values), np.abs(down - values)) + typical


def _fill(matrix: Floats, rows: slice, block: Floats) -> None:
    size = rows.stop - rows.start
    # The square on the diagonal was computed twice over; its upper half is kept.
    block[:, :size] = np.triu(block[:, :size]) + np.triu(block[:, :size], 1).T
    matrix[rows, rows.start :] = block
    matrix[rows.start :, rows] = block.T


def gram_matrix(form: Form, points: Floats) -> Floats:
    """Return f(u·v) for every pair of points."""
    matrix = np.empty((len(points), len(points)))
    for rows, theta, _ in _blocks(points):
        _fill(matrix, rows, form.sampler.floats(theta.ravel())[0].reshape(theta.shape))
    return matrix


def cross_matrix(form: Form, left: Floats, right: Floats) -> Floats:
    """Return f(u·v) for u in one set of points and v in another."""
    if left.shape[1] != right.shape[1]:
        raise ValueError(f"the points have {left.shape[1]} and {right.shape[1]} coordinates")
    require_within(len(left) * len(right), MAX_POINTS**2, "the matrix", "work in batches")
    matrix = np.empty((len(left), len(right)))
    step = max(1, BLOCK_ENTRIES // len(right))
    for start in range(0, len(left), step):
        theta, _ = _angles(left[start : start + step], right)
        matrix[start : start + step] = form.sampler.floats(theta.ravel())[0].reshape(theta.shape)
    return matrix


def gram_with_bound(form: Form, points: Floats) -> tuple[Floats, float]:
    """Return the Gram matrix, and a bound on the error of its eigenvalues."""
    matrix, row_errors = np.empty((len(points), len(points))), np.zeros(len(points))
    for rows, theta, angle_errors in _blocks(points):
        parts = values_with_errors(form, theta.ravel(), angle_errors.ravel())
        values, errors = (part.reshape(theta.shape) for part in parts)
        _fill(matrix, rows, values)
        row_errors[rows] += errors.sum(axis=1)
        row_errors[rows.stop :] += errors[:, rows.stop - rows.start :].sum(axis=0)
    return matrix, float(row_errors.max())


def eigenvalue_rounding(matrix: Floats) -> float:
    """Return a bound on what rounding in a factorisation or a quadratic form can fake."""
    largest = max(float(matrix.max()), -float(matrix.min()))
    return (16 + float(np.sqrt(len(matrix)))) * EPS * len(matrix) * largest


def negative_direction(matrix: Floats, bound: float) -> tuple[float, Floats] | None:
    """Return a quadratic form below −bound and its unit vector, or ``None`` if there is none."""
    from scipy.linalg import eigh, lapack

    # A Cholesky factorisation settles the usual case at a fraction of the cost of a spectrum.
    shifted = matrix.copy()
    shifted.flat[:: len(matrix) + 1] += bound + np.finfo(float).tiny
    failed_at = lapack.dpotrf(shifted.T, overwrite_a=True, clean=False)[1]
    del shifted
    if not failed_at:
        return None
    size = min(len(matrix), max(failed_at + failed_at // 8, MAX_EIGEN_SIZE))
    vector = np.zeros(len(matrix))
    vector[:size] = eigh(matrix[:size, :size], subset_by_index=(0, 0), check_finite=False)[1][:, 0]
    value = float(vector @ matrix @ vector)
    return (value, vector) if value < -bound else None
