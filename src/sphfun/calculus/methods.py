"""The calculus methods of `SphereFunction`, each of which hands its question to a module here."""

from typing import Any, Self

import numpy as np

from sphfun.analysis import Analysis
from sphfun.base.arguments import read_bits, read_choice, read_count, read_dimension
from sphfun.base.entry import entry_points
from sphfun.base.lazy import cached_property
from sphfun.calculus import convolution, derivatives, extrema, integrals, roots, truncation
from sphfun.calculus.interval import read_interval
from sphfun.calculus.sympy_export import to_sympy
from sphfun.expression.graph import THETA, X
from sphfun.inputs.algebra import Algebra
from sphfun.inputs.tracing import graph_of


@entry_points
class Calculus(Algebra):
    """A base of `SphereFunction`: derivatives, integrals, roots, extrema and conversions."""

    @cached_property
    def _analysis(self) -> Analysis:
        return Analysis(self._node)

    def _as_function(self, g: Any) -> "Calculus":
        return g if isinstance(g, Calculus) else self._wrap(graph_of(g, "x", (), self._wrap))

    def diff(self, order: int = 1, *, variable: str = "x") -> Self:
        """Return a derivative in ``"x"`` or in ``"theta"``.

        Examples
        --------
        >>> (x**3).diff()
        SphereFunction(3*x**2)
        """
        node = X if read_choice(variable, "variable", ("x", "theta")) == "x" else THETA
        count = read_count(order, "order", 0)
        return self._wrap(derivatives.repeated(self._analysis, node, count)) if count else self

    def integral(self, a: Any = -1, b: Any = 1, *, dps: int | None = None) -> Any:
        """Return the integral of f over x from a to b.

        Parameters
        ----------
        a, b : real
            Values of x in [−1, 1], in either order. Only what f does between them matters.
        dps : int, optional

        Returns
        -------
        Fraction, mpf or float
            A `Fraction` for an exact polynomial between exact ends.

        Examples
        --------
        >>> (x**2).integral(), (x**2).integral(0, "1/2")
        (Fraction(2, 3), Fraction(1, 24))
        """
        return integrals.integral(self._analysis, a, b, dps)

    def cumsum(self, *, dps: int | None = None) -> Self:
        """Return the integral from −1 to x, as a function.

        It is exact for an exact polynomial, and otherwise an approximation that carries its
        errors. With ``dps``, f must be smooth in x.

        Examples
        --------
        >>> print(*(2 * x).cumsum().coefficients(np.inf))
        -1 0 1
        """
        return self._wrap(integrals.antiderivative(self._analysis, dps))

    def mean(self, d: Any = 2, *, dps: int | None = None) -> Any:
        """Return the mean of f over S^d, which is b₀.

        Examples
        --------
        >>> (x**2).mean(d=9)
        Fraction(1, 10)
        """
        return integrals.mean(self._analysis, d, dps)

    def inner(self, g: Any, d: Any = 2, *, dps: int | None = None) -> Any:
        """Return the mean of f·g over S^d. ``g`` is anything that `SphereFunction` takes.

        Examples
        --------
        >>> x.inner(x**3)
        Fraction(1, 5)
        """
        return integrals.mean(Analysis(self._node * self._as_function(g)._node), d, dps)

    def norm(self, p: Any = 2, d: Any = 2, *, dps: int | None = None) -> Any:
        """Return the L^p norm under the probability measure of S^d, for 1 ≤ p ≤ ``math.inf``.

        Examples
        --------
        >>> x.norm(d=3), x.norm(np.inf)
        (0.5, 1.0)
        """
        return integrals.norm(self._analysis, p, d, dps)

    def roots(self, a: Any = -1, b: Any = 1, *, dps: int | None = None) -> Any:
        """Return the distinct roots in [a, b], ascending. An interval of zeros gives its ends.

        An end is a root if f vanishes there but for the rounding of the floats given.

        Examples
        --------
        >>> (4 * x**2 - 1).roots(), (4 * x**2 - 1).roots(0, 1)
        (array([-0.5,  0.5]), array([0.5]))
        """
        return roots.roots(self._analysis, read_interval(a, b), read_bits(dps))

    def min(self, a: Any = -1.0, b: Any = 1.0, *, dps: int | None = None) -> Any:
        """Return the least value on [a, b]: at a jump the infimum, and −inf if there is none.

        Parameters
        ----------
        a, b : real
            Values of x in [−1, 1]. Only what f does between them matters.
        dps : int, optional

        Returns
        -------
        float, mpf or Fraction
            A `Fraction` if it is rational, f is an exact polynomial, and both ends are given
            exactly, without ``dps``.

        Examples
        --------
        >>> (x**2 - x).min(), (x**2 - x / 3).min(-1, 1), np.log(abs(x)).min()
        (-0.25, Fraction(-1, 36), -inf)
        """
        return self._extremum(-1, "value", a, b, dps)

    def max(self, a: Any = -1.0, b: Any = 1.0, *, dps: int | None = None) -> Any:
        """Return the greatest value on [a, b], as `min` does the least.

        Examples
        --------
        >>> (x**2 - x).max(), (x**2 - x).max(0.25, 0.5)
        (2.0, -0.1875)
        """
        return self._extremum(1, "value", a, b, dps)

    def argmin(self, a: Any = -1.0, b: Any = 1.0, *, dps: int | None = None) -> Any:
        """Return the x at which `min` is taken: of several separate points, the least.

        Examples
        --------
        >>> (x**2 - x).argmin()
        0.5
        """
        return self._extremum(-1, "x", a, b, dps)

    def argmax(self, a: Any = -1.0, b: Any = 1.0, *, dps: int | None = None) -> Any:
        """Return the x at which `max` is taken: of several separate points, the least.

        Examples
        --------
        >>> (x**2).argmax(), (x - x**2).argmax(0, 1)
        (-1.0, Fraction(1, 2))
        """
        return self._extremum(1, "x", a, b, dps)

    def _extremum(self, sign: int, part: str, a: Any, b: Any, dps: Any) -> Any:
        interval, bits = read_interval(a, b), read_bits(dps)
        found = extrema.extremum(self._analysis, interval, sign, bits)
        return extrema.as_result(getattr(found, part), self._analysis, interval, bits)

    def convolve(self, g: Any, d: Any = 2) -> Self:
        """Return the mean of f(u·w) g(w·v) over w on S^d, whose eigenvalues are the products.

        Examples
        --------
        >>> print(*x.convolve(x).coefficients())
        0 1/3
        """
        other = self._as_function(g)._analysis
        return self._wrap(convolution.convolve(self._analysis, other, read_dimension(d)))

    def truncate(self, n: int, d: Any = 2, *, dps: int | None = None) -> Self:
        """Return the sum of the terms of degrees 0 … n−1 of its series on S^d.

        Computed coefficients bring their errors along, and exact ones stay exact.

        Examples
        --------
        >>> print(*(x**3).truncate(2).coefficients())
        0 3/5
        """
        return self._wrap(truncation.truncate(self._analysis, n, d, dps))

    def to_numpy(self) -> np.polynomial.Chebyshev:
        """Return the ``numpy.polynomial.Chebyshev`` that equals f to float64 accuracy.

        A function that is not smooth in x has none: `truncate` it first.

        Examples
        --------
        >>> (2 * x**2).to_numpy().coef
        array([1., 0., 1.])
        """
        return truncation.to_numpy(self._analysis)

    def to_sympy(self, symbol: Any = None) -> Any:
        """Return the formula as a SymPy expression in ``symbol``, by default ``Symbol("x")``.

        A black box or a table has none: `truncate` it first.

        Examples
        --------
        >>> (np.exp(-theta) + x / 3).to_sympy()
        x/3 + exp(-acos(x))
        """
        return to_sympy(self._node, symbol)
