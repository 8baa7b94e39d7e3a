"""`SphereFunction`: an immutable function f(cos θ) that hands each question to a service."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from sphfun import storage
from sphfun.base.arguments import read_dimension
from sphfun.base.arrays import Floats
from sphfun.base.entry import entry_point, entry_points
from sphfun.base.printing import prints_anywhere
from sphfun.calculus import kriging_repair, repair, values
from sphfun.calculus.methods import Calculus
from sphfun.definiteness import decide
from sphfun.definiteness.dimension import critical_dimension
from sphfun.definiteness.gram.matrices import matrix_at
from sphfun.definiteness.question import read_options
from sphfun.definiteness.real_dimension import real_critical_dimension
from sphfun.definiteness.variogram import is_variogram
from sphfun.definiteness.verdict import Verdict
from sphfun.expansion.coefficients import Coefficients, coefficients_of
from sphfun.expression.describe import function_repr
from sphfun.expression.graph import THETA, Node, X, apply, substitute
from sphfun.inputs import sequences, table
from sphfun.inputs.algebra import Algebra
from sphfun.inputs.radius import read_radius
from sphfun.inputs.ranges import as_angle
from sphfun.inputs.tracing import graph_of
from sphfun.plotting import functions as drawing
from sphfun.plotting import globe

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sphfun.comparison.table import Comparison


@entry_points
class SphereFunction(Calculus):
    """A function f(x) of x = cos θ, the dot product of two points on a sphere.

    Functions combine with ``+ - * / **``, ``abs``, NumPy's ufuncs and each other.

    Parameters
    ----------
    func : callable, number, ``numpy.polynomial`` object or SymPy expression
        A callable is run on a symbol, once for each way through its branches, and the formula
        is checked against it. If that fails, a copy of it is kept as a black box, which may take
        arrays, floats or mpmath numbers. Later changes to what it reads do not alter the function.
    breakpoints : sequence of float, optional
        Values of x at which a black box has a kink or a jump. They are found anyway, at the
        cost of more samples.

    Examples
    --------
    >>> import numpy as np
    >>> from sphfun import SphereFunction
    >>> f = SphereFunction(lambda x: np.exp(2 * x))
    >>> f
    SphereFunction(exp(2*x))
    >>> f.is_positive_definite(d=768)
    True
    """

    def __init__(self, func: Any, *, breakpoints: Iterable[Any] = ()) -> None:
        self.__dict__["_node"] = graph_of(func, "x", breakpoints, self._wrap)

    @classmethod
    def _wrap(cls, node: Node) -> Any:
        function = object.__new__(SphereFunction)
        function.__dict__["_node"] = node
        return function

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a SphereFunction is immutable")

    @prints_anywhere
    def __repr__(self) -> str:
        # A function that `sphfun.strategies` drew carries the expression that made it.
        return self.__dict__.get("_source") or function_repr(self._analysis.order)

    def __reduce__(self) -> tuple[Callable[..., "SphereFunction"], tuple[Any, ...]]:
        return _unpickle, (storage.for_pickle(self._analysis), self.distance)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    @classmethod
    def from_angle(
        cls, func: Any, *, radius: Any = 1, breakpoints: Iterable[Any] = ()
    ) -> "SphereFunction":
        """Make a function from one of the arc length radius·θ, by default the angle in radians.

        ``func`` and ``breakpoints`` are in kilometres on the Earth for a ``radius`` of 6371, and
        in degrees for 180/π. The result is a function on the unit sphere, like any other.

        Examples
        --------
        >>> SphereFunction.from_angle(lambda t: np.exp(-t))
        SphereFunction(exp(-theta))
        """
        return _wrap(graph_of(func, "theta", breakpoints, _wrap, read_radius(radius)))

    @classmethod
    def from_chord(
        cls, func: Any, *, radius: Any = 1, breakpoints: Iterable[Any] = ()
    ) -> "SphereFunction":
        """Make a function from one of the straight-line distance radius·2 sin(θ/2).

        Examples
        --------
        >>> print(*SphereFunction.from_chord(lambda r: r**2).coefficients())
        2 -2
        """
        return _wrap(graph_of(func, "chord", breakpoints, _wrap, read_radius(radius)))

    @classmethod
    def from_polynomial(cls, coefficients: Iterable[Any]) -> "SphereFunction":
        """Make a polynomial from the coefficients of ascending powers of x.

        Integers, fractions, decimals and strings such as ``"1/3"`` are exact; floats are rounded.

        Examples
        --------
        >>> SphereFunction.from_polynomial(["-1/5", 0, 1]).critical_dimension()
        4
        """
        return _wrap(sequences.from_powers(coefficients))

    @classmethod
    def from_roots(cls, roots: Iterable[Any], leading: Any = 1) -> "SphereFunction":
        """Make the polynomial leading·Π(x − root).

        Examples
        --------
        >>> print(*SphereFunction.from_roots([1, -1]).coefficients())
        -2/3 0 2/3
        """
        return _wrap(sequences.from_roots(roots, leading))

    @classmethod
    def from_coefficients(
        cls,
        values: Iterable[Any],
        d: Any = None,
        *,
        normalization: str | None = None,
        index: Any = None,
        errors: Any = None,
        interpolate: bool = False,
    ) -> "SphereFunction":
        """Make the sum of a Gegenbauer series.

        Parameters
        ----------
        values : sequence
            The coefficients. A `Coefficients` object that is not exact brings its errors along.
        d, normalization
            As in `coefficients`. By default they are 2 and ``"gegenbauer"``, or those of a
            `Coefficients` object.
        index : sequence of int, optional
            The degree of each value, in any order; degrees not listed are zero.
        errors : float or sequence of float, optional
            Bounds on the errors of the values.
        interpolate : bool
            Fill the degrees between those listed by a cubic spline, whose error is estimated.

        Examples
        --------
        >>> SphereFunction.from_coefficients([1, 2], index=[2, 0])(1.0)
        3.0
        """
        if isinstance(values, Coefficients) and normalization in (None, "band_power"):
            values, normalization = values._with_monopole(normalization)
        own = values if isinstance(values, Coefficients) else None
        if d is None:
            d = own.d if own else 2
        if normalization is None:
            normalization = own.normalization if own else "gegenbauer"
        if isinstance(values, Coefficients) and not values.exact and errors is None:
            values, errors = values._as_input()
        return _wrap(sequences.from_series(values, d, normalization, index, errors, interpolate))

    @classmethod
    def from_samples(
        cls,
        values: Any,
        *,
        x: Any = None,
        theta: Any = None,
        degrees: Any = None,
        errors: Any = None,
        outside: str | None = None,
        interpolation: str = "spline",
    ) -> "SphereFunction":
        """Make a function from a table, by an interpolant whose error is estimated.

        Parameters
        ----------
        values : array_like
        x, theta, degrees : array_like
            The positions, by exactly one of cos θ, radians and degrees. They may be uneven and
            in any order, and must cover the whole range unless ``outside`` is given.
        errors : float or array_like, optional
            Bounds on the errors of the values.
        outside : {"zero", "mirror"}, optional
            Take f as zero beyond the largest angle, or as symmetric about 90°.
        interpolation : {"spline", "chebyshev"}
            A cubic spline in θ, or the polynomial through Chebyshev points of either kind.

        Examples
        --------
        >>> angles = np.linspace(0, 180, 181)
        >>> f = SphereFunction.from_samples(np.exp(-np.radians(angles) ** 2), degrees=angles)
        >>> round(f.at_angle(0.5), 6)
        0.778801
        """
        return _wrap(table.from_samples(values, x, theta, degrees, errors, outside, interpolation))

    @property
    def distance(self) -> float | None:
        """For a result of `repair` or `nearest_positive_definite`, how far it moved."""
        return self.__dict__.get("_distance")

    @property
    def is_approximation(self) -> bool:
        """Whether it rests on a stored approximation, such as `save` keeps of a black box."""
        return storage.is_approximation(self._analysis.order)

    def __call__(self, x: Any, *, dps: int | None = None) -> Any:
        """Return f at values of x, or the composition with another `SphereFunction`.

        The result is a float or an array; a `Fraction` for an exact polynomial at a `Fraction`;
        and an ``mpmath.mpf`` with ``dps``, or at an mpf.

        Examples
        --------
        >>> (x**2)([0.5, 1.0])
        array([0.25, 1.  ])
        >>> np.exp(x)(x**2)
        SphereFunction(exp(x**2))
        """
        if isinstance(x, Algebra):
            return x._wrap(substitute(self._node, x._node, apply("arccos", x._node)))
        return values.evaluate(self._analysis, x, by_x=True, dps=dps)

    def at_angle(self, theta: Any, *, dps: int | None = None) -> Any:
        """Return f at angles in radians, which keeps the accuracy that cos θ loses near 0.

        Examples
        --------
        >>> theta.at_angle(1e-12)
        1e-12
        """
        if isinstance(theta, Algebra):
            cosine = apply("cos", theta._node)
            return theta._wrap(substitute(self._node, cosine, as_angle(theta._node)))
        return values.evaluate(self._analysis, theta, by_x=False, dps=dps)

    def gram(self, points: Any, other: Any = None, *, coordinates: str = "unit") -> Floats:
        """Return the matrix f(u·v), for u in ``points`` and v in ``other`` or in ``points`` again.

        Each row is a unit vector, or for ``coordinates="latlon"`` a latitude and a longitude in
        degrees.

        Examples
        --------
        >>> (x + 1).gram([[1, 0], [-1, 0]])
        array([[2., 0.],
               [0., 2.]])
        """
        return matrix_at(self._analysis, points, other, coordinates)

    def coefficients(
        self,
        d: Any = 2,
        n: int | None = None,
        *,
        method: str = "auto",
        dps: int | None = None,
        normalization: str = "gegenbauer",
    ) -> Coefficients:
        """Return the Gegenbauer coefficients on S^d, with error estimates.

        Parameters
        ----------
        d : real or ``math.inf``
            Dimension of the sphere, at least 1. At infinity the basis is xⁿ.
        n : int, optional
            How many: degrees 0 … n−1. By default, as many as matter.
        method : {"auto", "recurrence", "quadrature", "chebyshev"}
        dps : int, optional
            Make the error of each b_n less than 10^−dps·max|f|.
        normalization : str
            ``"gegenbauer"``, ``"schoenberg"``, ``"eigenvalue"``, ``"power_spectrum"``,
            ``"band_power"`` or ``"orthonormal"``.

        Returns
        -------
        Coefficients

        Examples
        --------
        >>> c = np.exp(-((theta / 0.3) ** 2)).coefficients(2, 80, dps=80)
        >>> print(f"{float(c[72]):.11e}")
        -8.96263670483e-51
        """
        return coefficients_of(self._analysis, d, n, method, dps, normalization)

    def is_positive_definite(
        self,
        d: Any = 2,
        *,
        method: str = "coefficients",
        strict: bool = False,
        order: int = 0,
        **options: Any,
    ) -> bool:
        """Say whether every Gram matrix on S^d is positive semidefinite.

        With ``strict``, that of distinct points must also be regular, as Cholesky's method needs.
        It takes the options of `definiteness`, which also gives the evidence.

        Raises
        ------
        InconclusiveError
            If the function is too poorly known to say.

        Examples
        --------
        >>> np.exp(-theta).is_positive_definite(), np.exp(-(theta**2)).is_positive_definite()
        (True, False)
        """
        quick = replace(read_options(**options), want_evidence=False).of_order(order)
        return decide.passes(self._analysis, d, method, quick, strict)

    def is_variogram(self, d: Any = 2, *, method: str = "coefficients", **options: Any) -> bool:
        """Say whether f is 0 at θ = 0, and −f conditionally positive definite of order 1.

        It takes the options of `definiteness`; ``(-f).definiteness(order=1)`` gives the evidence.

        Examples
        --------
        >>> theta.is_variogram(), (theta**1.5).is_variogram()
        (True, False)
        """
        return is_variogram(self._analysis, d, method, read_options(**options))

    def definiteness(
        self,
        d: Any = 2,
        *,
        method: str = "coefficients",
        order: int = 0,
        degree: int | None = None,
        tol: Any = 0,
        dps: int | None = None,
        points: Any = "rings",
        size: int | None = None,
        rng: Any = None,
    ) -> Verdict:
        """Test positive definiteness on S^d, and return the verdict with its evidence.

        Parameters
        ----------
        d : real or ``math.inf``
            Schoenberg's route needs a whole d.
        method : {"coefficients", "schoenberg", "both"}
        order : int
            Test conditional definiteness: the degrees below this one are free.
        degree : int, optional
            The highest degree to compute. The tail is examined whatever it is.
        tol : real
            Ignore violations below tol·max|f|.
        dps : int, optional
            Digits for the coefficients. By default precision rises by itself, within a budget.
        points : {"rings", "random"} or array of unit vectors
            The points of Schoenberg's route.
        size : int, optional
            The number of random points, or of rings.
        rng : int or ``numpy.random.Generator``, optional
            The source of random points; by default they are the same on every run.

        Returns
        -------
        Verdict

        Examples
        --------
        >>> v = np.exp(-(theta**2)).definiteness(2)
        >>> v.positive, v.proved, v.first_negative
        (False, True, 8)
        """
        options = read_options(degree=degree, tol=tol, dps=dps, points=points, size=size, rng=rng)
        return decide.decide_with_strictness(self._analysis, d, method, options.of_order(order))

    def critical_dimension(
        self, *, real: bool = False, method: str = "coefficients", **options: Any
    ) -> int | Fraction | float:
        """Return the largest whole d that passes: 0 if none does, and ``math.inf`` if all do.

        With ``real``, return the largest real d. For an exact polynomial that is a `Fraction`
        where it is rational; otherwise it is a float. `sphfun.amplitudes.critical_dimension` also
        gives the degree that sets it.

        Examples
        --------
        >>> (25 * x**2 - 1).critical_dimension(), (7 * x**2 - 2).critical_dimension(real=True)
        (24, Fraction(5, 2))
        """
        if real:
            return real_critical_dimension(self._analysis, method, read_options(**options)).value
        return critical_dimension(self._analysis, method, read_options(**options))

    def nearest_positive_definite(
        self, d: Any = 2, *, keep_variance: bool = False
    ) -> "SphereFunction":
        """Return the nearest positive definite function in the L² norm on S^d.

        Parameters
        ----------
        d : real
        keep_variance : bool
            Keep f(1) as it is.

        Returns
        -------
        SphereFunction
            Its `distance` is the root mean square of the change over the sphere.

        Examples
        --------
        >>> g = (x - 1).nearest_positive_definite()
        >>> g(0.5), g.distance
        (0.5, 1.0)
        """
        return _with_distance(*repair.nearest(self._analysis, read_dimension(d), keep_variance))

    def repair(self, d: Any = 2) -> "SphereFunction":
        """Return a covariance for kriging: strictly positive definite on S^d, and close to f.

        It keeps the variance, the nugget and the behaviour at short range, and is rough enough for
        a Cholesky factorisation. Its `distance` is the root mean square of the change.

        Examples
        --------
        >>> g = ((1 + theta) * np.exp(-theta)).repair()
        >>> g.is_positive_definite(strict=True), round(g(1.0), 12), g.distance < 0.01
        (True, 1.0, True)
        """
        return _with_distance(*kriging_repair.for_kriging(self._analysis, read_dimension(d)))

    def compare_methods(
        self,
        d: Any = 2,
        n: int | None = None,
        *,
        dps: int = 50,
        size: int | None = None,
        rng: Any = None,
        reference: Any = None,
    ) -> "Comparison":
        """Run every way to coefficients and every route to a verdict, each from a cold cache.

        Parameters
        ----------
        d : real or ``math.inf``
        n : int, optional
            Compare degrees 0 … n−1: by default all of a polynomial's, and else 32 to 128.
        dps : int
            Digits of the multiprecision rows.
        size, rng : optional
            The number and source of the random points, as in `definiteness`.
        reference : sequence, callable or bool, optional
            A known answer: the Gegenbauer coefficients, whose length is then the default n; a
            function from a degree to its coefficient; or the verdict.

        Returns
        -------
        Comparison
            It prints as a table, and has ``to_records`` and ``plot``.

        Examples
        --------
        >>> table = np.exp(x).compare_methods(d=2, n=30)
        >>> table["quadrature, float64"].wrong_signs > 0, table["quadrature, 50 digits"].wrong_signs
        (True, 0)
        """
        from sphfun.comparison.compare import compare

        return compare(self._analysis, d, n, dps, size, rng, reference)

    def plot(self, variable: str = "x", *, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """Draw f against ``"x"``, ``"theta"`` or ``"degrees"``, and return the axes.

        Without ``ax`` it makes a new figure. Other keywords go to Matplotlib's ``plot``.

        Examples
        --------
        >>> np.exp(-theta).plot("degrees", label="exponential").get_legend_handles_labels()[1]
        ['exponential']
        """
        return drawing.plot_function(self._analysis, variable, ax, line)

    def plot_coefficients(
        self, d: Any = 2, n: int | None = None, *, ax: "Axes | None" = None, **options: Any
    ) -> "Axes":
        """Draw the coefficients on a log scale, with negative ones marked and the errors shaded.

        It takes the options of `coefficients`, and returns the axes. Without ``n`` it stops at
        twice the last degree whose sign is known.

        Examples
        --------
        >>> np.exp(-(theta**2)).plot_coefficients(2, 40).get_legend_handles_labels()[1]
        ['error floor', 'positive', 'negative']
        """
        return drawing.plot_coefficients(self.coefficients(d, n, **options), ax, may_cut=n is None)

    def plot_witness(
        self, d: Any = 2, *, witness: Any = None, ax: "Axes | None" = None, **options: Any
    ) -> "Axes":
        """Draw weighted points or rings with a negative quadratic form, and return the axes.

        Pass a `Witness` or `Verdict`, or leave it to Schoenberg's route with the options of
        `definiteness`. The axes may be plain, a map projection or 3-D.

        Examples
        --------
        >>> (1 - x).plot_witness(points="random", size=20).get_title()
        'Witness on 20 points: quadratic form -...'
        """
        if witness is None:
            witness = self.definiteness(d, **{"method": "schoenberg", **options})
        return globe.plot_witness(witness, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the function as JSON, for `sphfun.load`. A black box is saved as its approximation.

        Examples
        --------
        >>> np.exp(-theta).save(tmp_path / "kernel.json")
        """
        storage.save(self._analysis, self.distance, path)


@entry_point
def load(path: str | os.PathLike[str]) -> SphereFunction:
    """Read a function written by `SphereFunction.save`. No code in the file is run.

    Examples
    --------
    >>> (x / 3).save(tmp_path / "f.json")
    >>> sphfun.load(tmp_path / "f.json")
    SphereFunction(x/3)
    """
    return _with_distance(*storage.load(path))


def _wrap(node: Node) -> SphereFunction:
    return SphereFunction._wrap(node)  # type: ignore[no-any-return]


def _with_distance(node: Node, distance: float | None) -> SphereFunction:
    function = _wrap(node)
    function.__dict__["_distance"] = distance
    return function


def _unpickle(records: list[Any], distance: float | None) -> SphereFunction:
    return _with_distance(storage.decode(records), distance)


x, theta = _wrap(X), _wrap(THETA)
