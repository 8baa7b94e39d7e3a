"""A function of θ as Chebyshev series on panels, and a table of samples as one of those."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sphfun.base.arrays import EPS, Floats
from sphfun.base.lazy import cached_property
from sphfun.expression.graph import Leaf

# Where bisection has narrowed the panels this far, the function may be singular.
NARROW_PANEL = 2.0**-11
# On a panel narrower than this share of its angle, half the digits of a slope are rounding.
SLIVER = 2.0**-22
# Panels that are graded towards a point grow with their distance from it. A narrow panel that is
# more than this many of its widths from every known point therefore belongs to a new one.
NEW_POINT_WIDTHS = 16


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Row k of ``coefficients`` holds between ``edges[k]`` and the next, to ``errors[k]``."""

    edges: Floats
    coefficients: Floats
    errors: Floats
    #: The tasks that were cut short while the panels were fitted.
    unfinished: tuple[str, ...] = ()

    @cached_property
    def widths(self) -> Floats:
        """The width of each panel."""
        return np.diff(self.edges)

    @cached_property
    def degrees(self) -> NDArray[np.intp]:
        """The degree of each panel's series."""
        nonzero = self.coefficients != 0
        return np.where(nonzero.any(1), nonzero.shape[1] - 1 - nonzero[:, ::-1].argmax(1), 0)

    @cached_property
    def scale(self) -> float:
        """An estimate of max|f|, from below."""
        local = np.cos(np.linspace(0, np.pi, 2 * self.coefficients.shape[1] - 1))
        return float(np.abs(np.polynomial.chebyshev.chebval(local, self.coefficients.T)).max())

    @cached_property
    def mean_error(self) -> float:
        """The error averaged over θ."""
        return float(self.errors @ self.widths) / np.pi

    def panels_of(self, theta: Floats) -> NDArray[np.intp]:
        """Return the panel that holds each angle."""
        return np.clip(np.searchsorted(self.edges, theta, "right") - 1, 0, len(self.errors) - 1)

    def evaluate(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return values and their errors, by Clenshaw's recurrence."""
        panels = self.panels_of(theta)
        twice = 4 * (theta - self.edges[panels]) / self.widths[panels] - 2
        ahead, two_ahead = np.zeros(theta.shape), np.zeros(theta.shape)
        for column in self.coefficients.T[self.degrees.max() : 0 : -1]:
            ahead, two_ahead = column[panels] + twice * ahead - two_ahead, ahead
        return self.coefficients[panels, 0] + twice / 2 * ahead - two_ahead, self.errors[panels]

    def derivative(self) -> "Piecewise":
        """Return the derivative in θ. Markov's inequality carries the errors over."""
        stretch = 2 / self.widths
        slopes = np.polynomial.chebyshev.chebder(self.coefficients, axis=1) * stretch[:, None]
        errors = self.errors * stretch * (self.degrees + 2) ** 2
        # A sliver beside a kink or a jump holds only rounding, so it takes a neighbour's slope.
        wide = np.flatnonzero(self.widths >= SLIVER * self.edges[1:])
        slivers = np.flatnonzero(self.widths < SLIVER * self.edges[1:])
        after = np.clip(np.searchsorted(wide, slivers), 0, len(wide) - 1)
        left, right = wide[np.maximum(after - 1, 0)], wide[after]
        ends = slopes[left].sum(axis=1), slopes[right] @ (-1.0) ** np.arange(slopes.shape[1])
        nearer_left = (
            self.edges[slivers] - self.edges[left + 1] < self.edges[right] - self.edges[slivers]
        )
        slopes[slivers] = 0.0
        slopes[slivers, 0] = np.where(nearer_left, *ends)
        errors[slivers] = np.abs(ends[0] - ends[1]) + errors[left] + errors[right]
        return Piecewise(self.edges, slopes, errors, self.unfinished)

    def suspected_singularities(self) -> list[tuple[float, float]]:
        """Return the angles inside (0, π) on which bisection closed in, each with a radius."""
        found: list[tuple[float, float]] = []
        known = np.array([0.0, np.pi])
        for k in np.argsort(self.widths, kind="stable"):
            width, centre = float(self.widths[k]), float(self.edges[k] + self.widths[k] / 2)
            if width > NARROW_PANEL:
                break
            if np.abs(centre - known).min() > NEW_POINT_WIDTHS * width:
                known = np.append(known, centre)
                found.append((centre, 2 * width))
        return sorted(found)


class Table(Leaf):
    """A `Piecewise` as a leaf: interpolated samples, or what is kept of a black box."""

    is_black_box = True
    has_any_precision = False
    cost = 1

    def __init__(self, pieces: Piecewise, *, is_table: bool) -> None:
        self.pieces, self.is_table = pieces, is_table

    def __repr__(self) -> str:
        if self.is_table:
            return f"table of {len(self.pieces.edges)} samples"
        return "stored approximation"

    def floats(
        self, argument: Floats, error: Floats, angle: Floats | None
    ) -> tuple[Floats, Floats]:
        """Return values and error bounds; they are NaN outside [0, π]."""
        inside = np.clip(argument, 0, np.pi)
        values, errors = self.pieces.evaluate(inside)
        if (error > 4 * EPS * inside).any():
            beside, _ = self.pieces.evaluate(np.clip(inside + error, 0, np.pi))
            errors = errors + np.abs(beside - values)
        return np.where(np.abs(inside - argument) <= error + 4 * EPS, values, np.nan), errors
