"""One extreme eigenvector of a large symmetric operator."""

from collections.abc import Callable

import numpy as np

from sphfun.base.arrays import EPS, Floats
from sphfun.base.progress import pulsed

# Convergence is tested only this often, since a test costs as much as a step on a small matrix.
STEPS_PER_TEST = 6


def highest_vector(
    apply: Callable[[Floats], Floats], start: Floats, steps: int, tolerance: float
) -> Floats:
    """Return the unit vector with the greatest quadratic form that Lanczos' method finds.

    Its form is at least that of ``start``. The search ends after ``steps`` products, or once the
    form has stopped rising by more than ``tolerance`` of itself.
    """
    from scipy.linalg import lapack

    steps = min(steps, len(start))
    basis = np.empty((steps, len(start)))
    diagonal, beside = np.zeros((2, steps))
    vector, best = start / np.linalg.norm(start), -np.inf
    for k in pulsed(range(steps)):
        basis[k] = vector
        image = apply(vector)
        diagonal[k], size = vector @ image, np.sqrt(image @ image)
        # Once is not enough where the image nearly lies in the space already found.
        for _ in range(2):
            image -= basis[: k + 1] @ image @ basis[: k + 1]
        beside[k] = np.sqrt(image @ image)
        finished = k + 1 == steps or beside[k] <= len(start) * EPS * size
        if finished or (k + 1) % STEPS_PER_TEST == 0:
            values, vectors, _ = lapack.dstev(diagonal[: k + 1], beside[: max(k, 1)])
            if finished or values[-1] - best <= tolerance * abs(values[-1]):
                break
            best = values[-1]
        vector = image / beside[k]
    return np.asarray(vectors[:, -1] @ basis[: k + 1])
