"""Changes of basis in balls, against mpmath."""

import math
from fractions import Fraction

import mpmath as mp
import pytest
from flint import arb

from sphfun.base.arrays import objects
from sphfun.base.precision import ball_precision
from sphfun.gegenbauer.ball_transform import cosine_to_gegenbauer_moments


@pytest.mark.parametrize("d", [1, Fraction(3, 2), 2, 3, Fraction(26, 3), 9, 10, 11, math.inf])
def test_the_moments_of_a_point_mass_are_the_basis_functions(d):
    with ball_precision(160), mp.workdps(60):
        cosines = objects(arb(k).cos() for k in range(40))
        moments = cosine_to_gegenbauer_moments(cosines, d if d == math.inf else Fraction(d))
        for n, moment in enumerate(moments):
            if d == math.inf:
                expected = mp.cos(1) ** n
            else:
                sphere = mp.mpf(d.numerator) / d.denominator
                expected = mp.hyp2f1(-n, n + sphere - 1, sphere / 2, (1 - mp.cos(1)) / 2)
            assert abs(moment - arb(mp.nstr(expected, 55))) < 1e-40
