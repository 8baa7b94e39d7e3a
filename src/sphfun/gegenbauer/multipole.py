"""Products with the triangular matrix K[n, n + 2j] = T(j)·H(n + j), in linear time.

This is the multipole method of Alpert and Rokhlin. The indices of each parity are cut into short
runs, called leaves, which are joined in pairs into a tree of clusters. The entries that link a leaf
to itself and to its neighbour are used exactly. Between clusters that lie further apart K is
smooth, so it is interpolated from its values at Chebyshev nodes. Along the diagonal T repeats and
H is nearly constant. So the blocks of one level are combinations of a few shared matrices, and a
whole level takes one matrix product.

Every block is accurate relative to its own entries. So each result is good to a few roundings
of Σ|K||u|, however fast u decays.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import TypeAlias

import numpy as np

from sphfun.base.arrays import EPS, Floats, Vector

Factor: TypeAlias = Callable[[Floats], Floats]

# Terms of one parity in a leaf. It balances the exact blocks against the interpolated ones.
LEAF = 32
# Nodes in a cluster. Clusters one width apart converge as (3 + √8)^−ORDER.
ORDER = 22
# H is singular at 0, so the first blocks of a level are stored whole: 1 MB, and all that a series
# of 2,000 terms needs.
_STORED_BLOCKS = 32
# H is interpolated to this relative error, which is negligible beside the rounding of a product.
_INTERPOLATION_ERROR = EPS / 32
# Blocks taken at once: few at first, where H needs a high degree, then what stays in cache.
_FIRST_RUN, _RUN = 96, 128
# Writing out the blocks costs about as much as applying the shared matrices to so many vectors.
_STACK = 4


def _chebyshev_nodes(count: int) -> Floats:
    return np.asarray(-np.cos(np.pi * (np.arange(count) + 0.5) / count))


def _lagrange(count: int, points: Vector) -> Floats:
    """Return the Lagrange polynomials of the Chebyshev nodes at points, along a new last axis."""
    nodes = _chebyshev_nodes(count).astype(points.dtype)
    weights = 1 / (nodes[:, None] - nodes + np.eye(count)).prod(axis=1)
    gaps = points[..., None] - nodes
    terms = weights / np.where(gaps == 0, EPS**2, gaps)
    return np.asarray(terms / terms.sum(axis=-1, keepdims=True), dtype=np.float64)


@cache
def _transfers() -> tuple[Floats, Floats]:
    """Return the interpolation from a leaf's nodes to its terms, and a cluster's to its halves."""
    # Their rounding would add up over the levels, so they are made in extended precision.
    terms = (2 * np.arange(LEAF, dtype=np.longdouble) + 1) / LEAF - 1
    nodes = _chebyshev_nodes(ORDER).astype(np.longdouble)
    return _lagrange(ORDER, terms), _lagrange(ORDER, np.append(nodes - 1, nodes + 1) / 2)


class _Level:
    """Block i of parity p has the entries pattern·H(i·stride + p + offsets), a row per source."""

    def __init__(self, pattern: Floats, offsets: Floats, stride: int, hankel: Factor) -> None:
        self.pattern, self.stride, self.hankel = pattern, stride, hankel
        self.middle = float(offsets.max() + offsets.min()) / 2
        self.radius = float(offsets.max()) - self.middle
        self.local = (offsets - self.middle) / self.radius
        self._distinct, places = np.unique(offsets, return_inverse=True)
        self._places = places.reshape(offsets.shape)
        self._stored = np.empty((2, 0, *offsets.shape))
        self._shared: dict[tuple[int, bool], Floats] = {}
        self._by_run: dict[int, Floats] = {}

    def _starts(self, first: int, last: int) -> Floats:
        return np.arange(first, last)[:, None] * float(self.stride) + np.arange(2)[:, None, None]

    def _first_blocks(self, count: int) -> Floats:
        """Return the first blocks as matrices. The top levels never need more than a few."""
        stored = self._stored
        if stored.shape[1] < count:
            values = self.hankel(self._starts(0, count) + self._distinct)
            self._stored = stored = self.pattern * values.take(self._places, axis=-1)
        return stored[:, :count]

    def _heights(self, first: int, last: int) -> Floats:
        """Return H at enough Chebyshev nodes across each block of a run."""
        if first not in self._by_run:
            # Interpolating a power that is singular at distance c converges as (radius/2c)^count.
            rate = self.radius / (2 * (first * self.stride + self.middle))
            count = math.ceil(math.log(_INTERPOLATION_ERROR) / math.log(rate))
            nodes = self.middle + self.radius * _chebyshev_nodes(count)
            self._by_run[first] = self.hankel(self._starts(first, last) + nodes)[:, :, None]
        return self._by_run[first]

    def _shared_matrices(self, count: int, transposed: bool) -> Floats:
        """Return pattern·L_q side by side, for the Lagrange polynomials L_q of ``count`` nodes."""
        if (count, transposed) not in self._shared:
            terms = self.pattern[..., None] * _lagrange(count, self.local)
            terms = terms.transpose((1, 2, 0) if transposed else (0, 2, 1))
            self._shared[count, transposed] = terms.reshape(len(terms), -1)
        return self._shared[count, transposed]

    def _written_out(self, heights: Floats) -> Floats:
        """Return the blocks of a run as matrices."""
        count, (sources, targets) = heights.shape[3], self.pattern.shape
        shared = self._shared_matrices(count, False).reshape(sources, count, targets)
        flat = heights.reshape(-1, count) @ shared.swapaxes(0, 1).reshape(count, -1)
        return flat.reshape(2, -1, sources, targets)

    def apply(self, sources: Floats, transposed: bool) -> Floats:
        """Multiply each block by its sources, of shape (vectors, parity, block, term)."""
        blocks = sources.shape[2]
        stored = self._first_blocks(min(blocks, _STORED_BLOCKS))
        stored = stored.swapaxes(2, 3) if transposed else stored
        if blocks <= _STORED_BLOCKS and len(sources) < _STACK:
            return np.asarray((sources[:, :, :, None] @ stored)[..., 0, :])
        result = np.empty((*sources.shape[:3], self.pattern.shape[not transposed]))
        if len(sources) >= _STACK:
            # With the vectors as rows, each block is worth writing out for one large product.
            rows, products = (array.transpose(1, 2, 0, 3) for array in (sources, result))
            np.matmul(rows[:, :_STORED_BLOCKS], stored, out=products[:, :_STORED_BLOCKS])
            for first, last in _runs(blocks):
                matrices = self._written_out(self._heights(first, last)[:, : blocks - first])
                matrices = matrices.swapaxes(2, 3) if transposed else matrices
                np.matmul(rows[:, first:last], matrices, out=products[:, first:last])
            return result
        result[:, :, :_STORED_BLOCKS] = (sources[:, :, :_STORED_BLOCKS, None] @ stored)[..., 0, :]
        for first, last in _runs(blocks):
            heights = self._heights(first, last)[:, : blocks - first]
            # BLAS takes no rows that overlap.
            run = np.ascontiguousarray(sources[:, :, first:last])
            terms = run @ self._shared_matrices(heights.shape[3], transposed)
            terms = terms.reshape(*terms.shape[:3], heights.shape[3], -1)
            np.matmul(heights, terms, out=result[:, :, first:last, None])
        return result


def _runs(blocks: int) -> Iterator[tuple[int, int]]:
    first, last = _STORED_BLOCKS, _FIRST_RUN
    while first < blocks:
        yield first, last
        first, last = last, last + _RUN


class Plan:
    """The matrix for one T and H, at every size. Levels are built when first needed.

    Both factors must take any real argument from `LEAF` on, and whole ones below that, and be
    no steeper than an inverse square. Two threads may build a level twice, with equal results.
    """

    def __init__(self, toeplitz: Factor, hankel: Factor) -> None:
        self.toeplitz, self.hankel = toeplitz, hankel
        targets, sources = np.arange(float(LEAF)), np.arange(2.0 * LEAF)[:, None]
        pattern = np.where(sources >= targets, toeplitz(np.abs(sources - targets)), 0.0)
        self._near = _Level(pattern, sources + targets, 2 * LEAF, hankel)
        self._levels: dict[int, _Level] = {}

    def _far(self, depth: int) -> _Level:
        """Return the level that takes each pair of clusters to the pair before it."""
        if depth not in self._levels:
            width, nodes = LEAF << depth, (_chebyshev_nodes(ORDER) + 1) / 2
            targets = width * np.append(nodes, nodes + 1)
            sources = targets[:, None] + 2 * width
            # The two clusters that touch are left to the level below.
            apart = np.ones((2 * ORDER, 2 * ORDER))
            apart[:ORDER, ORDER:] = 0
            pattern = apart * self.toeplitz(np.maximum(sources - targets, width))
            # A cluster starts half a term before its first one.
            offsets = targets[:, None] + targets + (2 * width - 1)
            self._levels[depth] = _Level(pattern, offsets, 4 * width, self.hankel)
        return self._levels[depth]

    def multiply(self, vectors: Floats, rows: int) -> Floats:
        """Return the first ``rows`` entries of K·u, for each row u of ``vectors``."""
        leaves = _split(vectors)
        wanted = -(-rows // (2 * LEAF))
        # Each leaf with its neighbour, as an overlapping view.
        shape = (*leaves.shape[:2], wanted, 2 * LEAF)
        result = self._near.apply(np.ndarray(shape, buffer=leaves, strides=leaves.strides), False)
        result += self._far_field(leaves, wanted, False)
        return _join(result, rows)

    def multiply_transposed(self, vectors: Floats) -> Floats:
        """Return Kᵀ·u, for each row u of ``vectors``."""
        leaves = _split(vectors)
        pairs = self._near.apply(leaves, True)
        result = pairs[..., :LEAF] + self._far_field(leaves, leaves.shape[2], True)
        result[:, :, 1:] += pairs[:, :, :-1, LEAF:]
        return _join(result, vectors.shape[1])

    def _far_field(self, leaves: Floats, wanted: int, transposed: bool) -> Floats:
        """Return what the first ``wanted`` leaves get from all but their neighbours."""
        to_terms, to_halves = _transfers()
        batch = leaves.shape[:2]
        clusters, pairs = leaves @ to_terms, []
        while clusters.shape[2] > 2:
            if clusters.shape[2] % 2:
                clusters = np.concatenate([clusters, np.zeros((*batch, 1, ORDER))], axis=2)
            pairs.append(clusters.reshape(*batch, -1, 2 * ORDER))
            clusters = pairs[-1] @ to_halves
        field = np.zeros(clusters.shape)
        for depth, sources in reversed(list(enumerate(pairs))):
            count = -(-wanted // (2 << depth))
            field = field[:, :, :count] @ to_halves.T
            if transposed:
                field[:, :, 1:] += self._far(depth).apply(sources[:, :, : count - 1], True)
            else:
                ahead = sources[:, :, 1 : count + 1]
                field[:, :, : ahead.shape[2]] += self._far(depth).apply(ahead, False)
            field = field.reshape(*batch, -1, ORDER)
        return field[:, :, :wanted] @ to_terms.T


def _split(vectors: Floats) -> Floats:
    """Return the terms as (vector, parity, leaf, term), with a leaf of zeros at the end."""
    count, size = vectors.shape
    leaves = np.zeros((count, 2, (-(-size // (2 * LEAF)) + 1) * LEAF))
    leaves[:, 0, : (size + 1) // 2] = vectors[:, ::2]
    leaves[:, 1, : size // 2] = vectors[:, 1::2]
    return leaves.reshape(count, 2, -1, LEAF)


def _join(leaves: Floats, size: int) -> Floats:
    terms = leaves.reshape(len(leaves), 2, -1)
    vectors = np.empty((len(leaves), size))
    vectors[:, ::2], vectors[:, 1::2] = terms[:, 0, : (size + 1) // 2], terms[:, 1, : size // 2]
    return vectors
