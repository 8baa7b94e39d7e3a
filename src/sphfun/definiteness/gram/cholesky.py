"""Cholesky's test of a symmetric matrix, and the direction in which it fails."""

import numpy as np

from sphfun.base.arrays import Floats
from sphfun.base.progress import blocks

# Up to this size LAPACK factorises a copy at once, in under a second.
MOST_AT_ONCE = 4096
# A larger matrix is factorised where it lies, this many rows at a time. That answers Ctrl-C within
# a second at the most points allowed.
ROWS_AT_ONCE = 128


def factor_in_place(matrix: Floats, shift: float) -> tuple[Floats, int]:
    """Overwrite a symmetric matrix with the Cholesky factor L of matrix + shift·I.

    Returns L in Fortran order, and the size of the first leading block that is not positive
    definite, or 0 if there is none. The rows of L before that block's last are valid. Only the
    diagonal of the matrix and the entries above it are changed.
    """
    from scipy.linalg import lapack, solve_triangular

    size = len(matrix)
    matrix.flat[:: size + 1] += shift + np.finfo(float).tiny
    if size <= MOST_AT_ONCE:
        factor, failed_at = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        return factor, int(failed_at)
    for rows in blocks(size, ROWS_AT_ONCE):
        start, width = rows.start, rows.stop - rows.start
        panel = matrix[rows, start:] - matrix[:start, rows].T @ matrix[:start, start:]
        corner, failed_at = lapack.dpotrf(panel[:, :width].T, lower=True)
        np.copyto(matrix[rows, rows], corner.T, where=np.tri(width, dtype=bool).T)
        if failed_at:
            return matrix.T, start + int(failed_at)
        matrix[rows, rows.stop :] = solve_triangular(
            corner, panel[:, width:], lower=True, check_finite=False
        )
    return matrix.T, 0


def breakdown_direction(matrix: Floats, shift: float) -> Floats | None:
    """Return the vector whose form in matrix + shift·I is the first pivot that is not positive.

    There is none if that matrix is positive definite. The matrix is as it was on return.
    """
    if len(matrix) <= MOST_AT_ONCE:
        return _direction(matrix, *factor_in_place(matrix.copy(), shift))
    diagonal = matrix.diagonal().copy()
    direction = _direction(matrix, *factor_in_place(matrix, shift))
    _restore(matrix, diagonal)
    return direction


def _direction(matrix: Floats, factor: Floats, failed_at: int) -> Floats | None:
    """Solve with the leading block of L Lᵀ in runs of rows, since LAPACK would copy that block."""
    from scipy.linalg import solve_triangular

    if not failed_at:
        return None
    last = failed_at - 1
    vector = np.zeros(len(matrix))
    vector[:last], vector[last] = -matrix[last, :last], 1.0
    runs = list(blocks(last, ROWS_AT_ONCE))
    for rows in runs:
        known = vector[rows] - factor[rows, : rows.start] @ vector[: rows.start]
        vector[rows] = solve_triangular(factor[rows, rows], known, lower=True, check_finite=False)
    for rows in reversed(runs):
        known = vector[rows] - vector[rows.stop : last] @ factor[rows.stop : last, rows]
        vector[rows] = solve_triangular(factor[rows, rows].T, known, check_finite=False)
    return vector


def _restore(matrix: Floats, diagonal: Floats) -> None:
    """Undo `factor_in_place`, from the entries below the diagonal."""
    for rows in blocks(len(matrix), ROWS_AT_ONCE):
        matrix[rows, rows.stop :] = matrix[rows.stop :, rows].T
        below = np.tril(matrix[rows, rows], -1)
        matrix[rows, rows] = below + below.T + np.diag(diagonal[rows])
