"""Series in powers of x, against the explicit sum for each basis function."""

import math
from fractions import Fraction

import pytest
from flint import arb, arb_poly, fmpq, fmpq_poly

from sphfun.base.arrays import objects
from sphfun.base.precision import ball_precision
from sphfun.gegenbauer.powers import RECURRENCE_LENGTH, to_powers


def basis_function(n, d):
    """R_n = ₂F₁(−n, n + d − 1; d/2; (1 − x)/2), by DLMF 18.5.9."""
    d, total, term = fmpq(*d.as_integer_ratio()), fmpq_poly(), fmpq_poly([1])
    for k in range(n + 1):
        total += term
        term *= fmpq_poly([1, -1]) * ((k - n) * (n + d - 1 + k) / ((d + 2 * k) * (k + 1)))
    return total


@pytest.mark.parametrize("d", [Fraction(1), Fraction(2), Fraction(11, 3), Fraction(768)])
@pytest.mark.parametrize("length", [1, RECURRENCE_LENGTH, RECURRENCE_LENGTH + 1, 139])
def test_on_each_side_of_the_halving(length, d):
    b = objects(fmpq(round(100 * math.cos(n * n)) * (n % 5 != 3), 7) for n in range(length))
    expected = sum((term * basis_function(n, d) for n, term in enumerate(b)), fmpq_poly())
    assert to_powers(b, d, fmpq_poly) == expected
    with ball_precision(300):
        balls = to_powers(objects(map(arb, b)), d, arb_poly)
        for k, power in enumerate(expected.coeffs()):
            assert balls[k].overlaps(arb(power)) and balls[k].rel_accuracy_bits() > 150
