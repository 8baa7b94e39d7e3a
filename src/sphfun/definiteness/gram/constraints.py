"""Quadratic forms on the weights that annihilate every polynomial below some degree."""

import numpy as np

from sphfun.base.arrays import Floats
from sphfun.base.memory import require_floats
from sphfun.definiteness.gram.matrices import eigenvalue_rounding, negative_direction

# A direction shorter than this counts as spanned already. The free degrees then enter a form only
# by its square, which is far below rounding.
RANK_TOLERANCE = 1e-11
# Projecting a matrix on both sides rounds it by up to this many times as much as factorising it.
PROJECTION_ROUNDING = 4
# It also holds this many more matrices at once.
PROJECTION_COPIES = 3


def negative_direction_of_order(
    matrix: Floats, bound: float, coordinates: Floats, order: int
) -> tuple[float, Floats] | None:
    """Return `negative_direction`, among weights that annihilate the degrees below ``order``."""
    if not order:
        return negative_direction(matrix, bound)
    basis = _polynomials(coordinates, order)
    if basis.shape[1] >= len(matrix):
        return None
    require_floats(PROJECTION_COPIES * matrix.size, "the projected matrix", "use fewer points")
    bound += PROJECTION_ROUNDING * eigenvalue_rounding(matrix)
    found = negative_direction(_without(basis, _without(basis, matrix).T), bound)
    if found is None:
        return None
    weights = _without(basis, found[1])
    value = float(weights @ matrix @ weights)
    return (value, weights) if value < -bound else None


def _without(basis: Floats, vectors: Floats) -> Floats:
    return vectors - basis @ (basis.T @ vectors)


def _polynomials(coordinates: Floats, order: int) -> Floats:
    """Return orthonormal columns that span them at the points, by Arnoldi's process."""
    count = len(coordinates)
    basis = newest = np.full((count, 1), count**-0.5)
    for _ in range(1, order):
        known = basis.shape[1]
        for coordinate in coordinates.T:
            if basis.shape[1] >= count or not newest.size:
                return basis
            products = _without(basis, _without(basis, coordinate[:, None] * newest))
            vectors, lengths, _ = np.linalg.svd(products, full_matrices=False)
            # A short direction is mostly rounding once normalised, so it is orthogonalised again.
            kept = _without(basis, vectors[:, lengths > RANK_TOLERANCE])
            basis = np.hstack([basis, np.linalg.qr(kept)[0]])
        newest = basis[:, known:]
    return basis
