"""Varied functions, and their coefficients by a calculation that shares no code with sphfun."""

import itertools
from functools import cache
from typing import NamedTuple

import mpmath as mp
import numpy as np
import scipy.special
from mpmath.calculus.quadrature import GaussLegendre

DIMENSIONS = (1, 2, 3, 10, 128)
COUNT = 16
DIGITS = 45


class Numpy:
    """The names that the formulas use, on arrays."""

    exp, log, sin, cos, tanh, sqrt, pi = np.exp, np.log, np.sin, np.cos, np.tanh, np.sqrt, np.pi
    atan, erf, j0, where = np.arctan, scipy.special.erf, scipy.special.j0, staticmethod(np.where)

    @staticmethod
    def plus(value):
        return np.maximum(value, 0)


class Mpmath:
    """The same names, on mpmath's numbers."""

    exp, log, sin, cos, tanh, sqrt, atan, erf, j0 = map(
        staticmethod, (mp.exp, mp.log, mp.sin, mp.cos, mp.tanh, mp.sqrt, mp.atan, mp.erf, mp.j0)
    )
    pi = mp.pi

    @staticmethod
    def plus(value):
        return max(value, 0)

    @staticmethod
    def where(condition, yes, no):
        return yes if condition else no


class Case(NamedTuple):
    kind: str
    variable: str
    formula: object
    #: Singular or sharp points inside the range, in the case's own variable.
    points: tuple = ()


def of_x(kind, formula, *points):
    return Case(kind, "x", formula, points)


def of_angle(kind, formula, *points):
    return Case(kind, "theta", formula, points)


CASES = {
    "exp": of_x("analytic", lambda m, x: m.exp(x)),
    "steep exp": of_x("analytic", lambda m, x: m.exp(30 * (x - 1))),
    "falling exp": of_x("analytic", lambda m, x: m.exp(-3 * x)),
    "gaussian in x": of_x("analytic", lambda m, x: m.exp(-4 * x**2)),
    "erf": of_x("analytic", lambda m, x: m.erf(2 * x)),
    "log": of_x("analytic", lambda m, x: m.log(3 + x)),
    "tanh": of_x("analytic", lambda m, x: m.tanh(2 * x + 0.5)),
    "root": of_x("analytic", lambda m, x: m.sqrt(2 - x)),
    "tiny": of_x("analytic", lambda m, x: 1e-200 * m.exp(x)),
    "huge": of_x("analytic", lambda m, x: 1e200 * m.cos(x)),
    "runge": of_x("near a pole", lambda m, x: 1 / (1 + 25 * x**2), 0),
    "pole past north": of_x("near a pole", lambda m, x: 1 / (1.01 - x)),
    "pole past south": of_x("near a pole", lambda m, x: 1 / (1.001 + x)),
    "henyey-greenstein": of_x("near a pole", lambda m, x: 0.19 / (1.81 - 1.8 * x) ** 1.5),
    "lorentz peak": of_x("near a pole", lambda m, x: 1 / (1e-4 + (x - 0.3) ** 2), 0.3),
    "arctan step": of_x("near a pole", lambda m, x: m.atan(50 * (x + 0.2)), -0.2),
    "near log": of_x("near a pole", lambda m, x: m.log(1.0001 - x)),
    "narrow peak": of_x("near a pole", lambda m, x: m.exp(-(((x - 0.1) / 0.002) ** 2)), 0.1),
    "cosine": of_x("oscillatory", lambda m, x: m.cos(20 * x)),
    "fast sine": of_x("oscillatory", lambda m, x: m.sin(60 * x + 1)),
    "chirp": of_x("oscillatory", lambda m, x: m.sin(25 * x**2) * m.exp(x)),
    "bessel": of_x("oscillatory", lambda m, x: m.j0(12 * x + 13)),
    "damped wave": of_angle("oscillatory", lambda m, t: m.exp(-t) * m.cos(9.5 * t)),
    "sinc": of_angle("oscillatory", lambda m, t: m.sin(7 * t) / t),
    "abs": of_x("kinked", lambda m, x: abs(x), 0),
    "shifted abs": of_x("kinked", lambda m, x: abs(x - 0.37) * m.exp(x), 0.37),
    "cubed abs": of_x("kinked", lambda m, x: abs(x + 0.2) ** 3, -0.2),
    "relu": of_x("kinked", lambda m, x: m.plus(x - 0.1), 0.1),
    "step": of_x("kinked", lambda m, x: m.where(x > 0.05, m.exp(x), -x), 0.05),
    "exponential": of_angle("kinked", lambda m, t: m.exp(-t)),
    "short exponential": of_angle("kinked", lambda m, t: m.exp(-t / 0.02)),
    "gaussian": of_angle("kinked", lambda m, t: m.exp(-(t**2))),
    "matern": of_angle("kinked", lambda m, t: (1 + t / 0.3) * m.exp(-t / 0.3)),
    "relu kernel": of_angle("kinked", lambda m, t: (m.sin(t) + (m.pi - t) * m.cos(t)) / m.pi),
    "power": of_angle("singular", lambda m, t: t**0.3),
    "stretched": of_angle("singular", lambda m, t: m.exp(-m.sqrt(t))),
    "semicircle": of_x("singular", lambda m, x: m.sqrt(1 - x**2)),
    "south root": of_x("singular", lambda m, x: (1 + x) ** 0.25),
    "thin plate": of_angle("singular", lambda m, t: t**2 * m.log(t)),
    "cusp": of_x("singular", lambda m, x: m.sqrt(abs(x - 0.2)), 0.2),
    "triangle": of_angle("compact", lambda m, t: m.plus(1 - t), 1),
    "askey": of_angle("compact", lambda m, t: m.plus(1 - t / 1.7) ** 2.5, 1.7),
    "wendland": of_angle("compact", lambda m, t: (1 + 2 * t) * m.plus(1 - t / 2) ** 4, 2),
    "small cap": of_angle("compact", lambda m, t: m.plus(1 - t / 0.05) ** 2, 0.05),
    "top hat": of_angle("compact", lambda m, t: m.where(t < 1.5, 1, 0), 1.5),
}


def _panel_edges(case):
    """Even panels, then panels that shrink towards each pole and each listed point."""
    points = [mp.acos(p) if case.variable == "x" else mp.mpf(p) for p in case.points]
    edges = {mp.pi * k / 24 for k in range(25)} | set(points)
    levels = {"singular": 52, "near a pole": 7, "kinked": 3, "compact": 0}.get(case.kind, 0)
    graded = [0, mp.pi, *points]
    if case.kind == "compact":
        levels, graded = 24, points
    if case.kind == "near a pole":
        edges |= {point + mp.mpf(k) / 300 for point in points for k in range(-12, 13)}
    for point in graded:
        edges |= {point + side * mp.mpf(3) ** -k for k in range(2, levels + 2) for side in (1, -1)}
    return sorted(edge for edge in edges if 0 <= edge <= mp.pi)


@cache
def reference(name):
    """Return {d: [b_0, …]} and max|f|, by Gauss–Legendre quadrature in θ with mpmath."""
    case = CASES[name]
    with mp.workdps(2 * DIGITS):
        rule = GaussLegendre(mp.mp).get_nodes(0, 1, 4, 150)
        edges = _panel_edges(case)
        nodes = [
            (a + (b - a) * t, (b - a) * w) for a, b in itertools.pairwise(edges) for t, w in rule
        ]
        values = [case.formula(Mpmath, mp.cos(t) if case.variable == "x" else t) for t, _ in nodes]
        # In fixed point, since Python's integers are far quicker than mpmath's numbers.
        one, size = 1 << 220, max(map(abs, values))
        fixed = np.array(
            [
                [int(part * one) for part in (mp.cos(t), mp.sin(t), w * value / size)]
                for (t, w), value in zip(nodes, values, strict=True)
            ],
            dtype=object,
        )
        x, sine, weighted = fixed.T
        result = {}
        for d in DIMENSIONS:
            constant = mp.gamma(mp.mpf(d + 1) / 2) / mp.gamma(mp.mpf(d) / 2) / mp.sqrt(mp.pi)
            previous = current = weighted * sine ** (d - 1) >> 220 * (d - 1)
            result[d] = []
            for n in range(COUNT):
                harmonics = mp.binomial(n + d, d) - mp.binomial(n + d - 2, d) * (n > 1)
                result[d].append(mp.mpf(current.sum()) / one * size * constant * harmonics)
                product = x * current >> 220
                if n:
                    product = ((2 * n + d - 1) * product - n * previous) // (n + d - 1)
                previous, current = current, product
    return result, float(size)
