"""Enclosures of long series on wide balls, against mpmath's Legendre polynomials."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from flint import acb, arb

from sphfun import SphereFunction
from sphfun.base.precision import ball_precision
from sphfun.expression.leaf_enclosure import PLAIN_UP_TO, LeafEnclosure
from sphfun.expression.series import Series, basis_function


def legendre_sum(values, z):
    with mp.workdps(60):
        total = sum(float(v) * mp.legendre(n, mp.mpc(z)) for n, v in enumerate(values))
        return acb(arb(mp.nstr(total.real, 50), 1e-40), arb(mp.nstr(total.imag, 50), 1e-40))


@pytest.mark.parametrize("length", [PLAIN_UP_TO + 1, PLAIN_UP_TO + 2, 60])
@pytest.mark.parametrize("centre", [0.25, -1, 1 + 2**-6, 0.5 - 0.125j, -1 + 2**-8 * 1j])
@pytest.mark.parametrize("radius", [2**-4, 2**-14])
def test_a_box_holds_the_values_at_its_corners(length, centre, radius):
    values = np.cos(np.arange(length) ** 2)
    with ball_precision(128):
        enclose = LeafEnclosure(Series(values, Fraction(2)))
        box = enclose(acb(arb(centre.real, radius), arb(centre.imag, radius)))
        on_axis = enclose(arb(centre.real, radius))
        for step in (radius, -radius):
            assert on_axis.overlaps(legendre_sum(values, centre.real + step).real)
            for corner in (centre + step * (1 + 1j), centre + step * (1 - 1j)):
                assert box.overlaps(legendre_sum(values, corner))


def test_the_bound_is_attained_at_a_pole():
    # T_n′(1) = n², where the powers of T_200 would widen a ball by 10⁷⁶.
    with ball_precision(128):
        value = LeafEnclosure(basis_function(200, Fraction(1)))(arb(1, 2**-40))
        assert 200**2 <= value.rad() * 2**40 < 1.01 * 200**2


@pytest.mark.parametrize("length", [30, 200])
def test_the_logarithm_of_a_long_series_is_refuted_with_a_proof(length):
    # To second order log(1 + C) is C − C²/2, and C² has a positive term where C has none.
    values = 0.01 * 0.9 ** np.arange(length) * (np.arange(length) != 6)
    v = np.log(1 + SphereFunction.from_coefficients(values)).definiteness()
    assert v.positive is False and v.proved and v.first_negative == 6
