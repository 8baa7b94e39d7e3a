"""The answer that a user gets, and the weighted points that can refute a function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Floats, objects
from sphfun.base.entry import entry_point
from sphfun.base.errors import InconclusiveError
from sphfun.base.lazy import cached_property
from sphfun.base.numbers import read_number
from sphfun.base.precision import ball_precision, bits_for, show, to_mpf
from sphfun.base.printing import printable_fields, prints_anywhere
from sphfun.definiteness import wording
from sphfun.definiteness.gram.circle_form import form_on_circle
from sphfun.definiteness.verdict_html import verdict_html


@dataclass(frozen=True, eq=False)
class Witness:
    """Weighted points on the sphere whose quadratic form is negative.

    Attributes
    ----------
    value : float or Fraction
        The quadratic form ``weights @ f.gram(points) @ weights``, which is negative.
    points : numpy.ndarray or None
        Unit vectors, one to a row. It is ``None`` where they would be too many, or where float64
        is too coarse to show the sign; ``value`` then belongs to the rings or the angles.
    weights : numpy.ndarray or tuple
        The weight of each point, or else of each ring or angle.
    rings, ring_weights : tuple or None
        Circles of latitude x = cos θ, and the weight spread evenly over each. They are exact
        fractions for a polynomial.
    angles : tuple of Fraction or None
        For points on one great circle, their exact positions along it. Then ``value`` is
        Σ wᵢ wⱼ f.at_angle(aᵢ − aⱼ).
    dps : int or None
        The digits that this sum needs, where float64 cannot show its sign.

    Examples
    --------
    >>> from sphfun import x
    >>> f = 1 - x
    >>> w = f.definiteness(2, method="schoenberg").witness
    >>> bool(w.weights @ f.gram(w.points) @ w.weights < 0)
    True
    """

    value: float | Fraction
    points: Floats | None
    weights: Any
    rings: tuple[Any, ...] | None = None
    ring_weights: tuple[Any, ...] | None = None
    angles: tuple[Fraction, ...] | None = None
    dps: int | None = None

    def check(self, f: Any) -> Any:
        """Return the quadratic form, computed afresh from the values of a `SphereFunction`.

        It is an ``mpmath.mpf`` where the witness has a ``dps``, and otherwise a float.

        Examples
        --------
        >>> f = np.exp(-((theta / 0.1) ** 2))
        >>> w = f.definiteness(method="schoenberg").witness
        >>> w.dps > 400, w.check(f) < 0
        (True, True)
        """
        if self.angles is not None and self.dps is not None:
            with ball_precision(bits_for(self.dps)):
                angles = objects(read_number(angle).ball() for angle in self.angles)
                return to_mpf(form_on_circle(f._analysis, angles, self.weights))
        if self.points is None:
            raise ValueError(
                "this witness has no list of points to check, since its weights are spread over "
                "circles of latitude; they are in its `rings` and `ring_weights`"
            )
        return float(np.asarray(self.weights) @ f.gram(self.points) @ self.weights)

    @prints_anywhere
    def __repr__(self) -> str:
        kind = "rings" if self.points is None and self.angles is None else "points"
        return (
            f"Witness({len(self.weights)} {kind}, value {show(read_number(self.value).rational())})"
        )


@printable_fields("reason")
@dataclass(frozen=True, eq=False)
class Verdict:
    """The answer to "is this function positive definite on S^d?", with its evidence.

    Attributes
    ----------
    positive : bool or None
        ``False``: there is evidence against. ``True``: there is none, as far as was checked.
        ``None``: the function is too poorly known to say.
    proved : bool
        Whether the answer is a theorem about this function, with its floats at their binary values.
    strict : bool or None
        Whether no Gram matrix of distinct points is singular, or ``None`` if that is not known.
        It follows from ``positive`` by a theorem, so it is proved if that is.
    first_negative : int or None
        The lowest degree with a coefficient that is negative beyond its error.
    checked_degree : int, float or None
        The degree up to which every sign was seen or bounded; ``math.inf`` after a proof, unless
        the function is a finite series. On Schoenberg's route, the degree that the points reach.
    witness : Witness or None
        For a ``False`` by Schoenberg's route.
    violation : float or None
        The size of the largest violation found: of a negative b_n, of the tail by estimate, or
        of a quadratic form over (Σ|w|)². It is set also where ``tol`` ignores a coefficient, and
        can underflow to 0.
    reason : str
        The evidence in words.
    d : Fraction or float
    order : int
        The degrees below this one were free.
    method : str
    coefficients, schoenberg : Verdict or None
        Each route's own finding, for ``method="both"``.

    Examples
    --------
    >>> from sphfun import x
    >>> print((25 * x**2 - 1).definiteness(25))
    Not positive definite on S^25 (proved).
    The coefficient of degree 0 is negative: b_0 = -0.0385.
    """

    positive: bool | None
    reason: str
    d: Dimension
    method: str
    proved: bool = False
    first_negative: int | None = None
    checked_degree: int | float | None = None
    witness: Witness | None = None
    violation: float | None = None
    coefficients: "Verdict | None" = None
    schoenberg: "Verdict | None" = None
    order: int = 0

    @cached_property
    @entry_point
    def strict(self) -> bool | None:
        """Whether no Gram matrix of distinct points is singular; ``None`` if that is not known."""
        if not self.positive:
            return self.positive
        find: Callable[[], bool | None] | None = vars(self).get("_find_strict")
        return None if find is None else find()

    def _with_strictness(self, find: Callable[[], bool | None]) -> "Verdict":
        """Return a copy that works `strict` out when it is read, since few callers want it."""
        copy = replace(self)
        vars(copy)["_find_strict"] = find
        return copy

    def __getstate__(self) -> dict[str, Any]:
        state = {"strict": self.strict, **vars(self)}
        state.pop("_find_strict", None)
        return state

    def __bool__(self) -> bool:
        if self.positive is None:
            raise InconclusiveError(str(self))
        return self.positive

    @prints_anywhere
    def __str__(self) -> str:
        headline = wording.headline(
            self.positive, self.proved, self.d, self.checked_degree, self.order
        )
        return f"{headline}\n{self.reason}"

    @prints_anywhere
    def __repr__(self) -> str:
        return f"<Verdict: {self}>"

    def _repr_html_(self) -> str:
        strict = self.strict if self.positive else None
        return verdict_html(str(self), {**vars(self), "strict": strict})
