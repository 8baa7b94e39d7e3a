"""`Transform`: between coefficients and values on plain arrays, without error estimates."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sphfun.base.arguments import read_count, read_dimension, show_dimension
from sphfun.base.arrays import Floats, real_array
from sphfun.base.entry import entry_points
from sphfun.base.errors import PrecisionError
from sphfun.base.limits import MAX_COEFFICIENTS, MAX_DENSE_TRANSFORM, require_within
from sphfun.base.memory import require_floats
from sphfun.base.printing import prints_anywhere
from sphfun.base.progress import blocks
from sphfun.gegenbauer import fast_transform, transform
from sphfun.gegenbauer.normalization import read_normalization, rescale_floats

# Numbers transformed at once: enough rows for large matrix products, and few enough for the cache.
_BLOCK_ENTRIES = 1 << 17


@entry_points
class Transform:
    """The Gegenbauer transform of length n, for any stack of float64 arrays.

    It interpolates at n angles, so each direction undoes the other. **It gives no error
    estimates.** Terms of degree n and above are aliased into the lower ones, and rounding in the
    values grows by √N(d, k) in the coefficient of degree k. Use `SphereFunction.coefficients` where
    that matters.

    Parameters
    ----------
    n : int
        The number of angles and of coefficients.
    d : real or inf, default 2
        Dimension of the sphere.
    normalization : str, default "gegenbauer"
        That of the coefficients, as in `SphereFunction.coefficients`.

    Attributes
    ----------
    theta : ndarray
        The angles π(j + 1/2)/n, ascending.

    Examples
    --------
    >>> import numpy as np
    >>> import sphfun
    >>> plan = sphfun.Transform(4)
    >>> values = plan.to_values([[0, 1], [1, 1]])
    >>> plan.to_coefficients(3 * values**2).round(12) + 0
    array([[1., 0., 2., 0.],
           [4., 6., 2., 0.]])
    """

    def __init__(self, n: int, d: Any = 2, *, normalization: str = "gegenbauer") -> None:
        self.n, self._d = read_count(n, "the length n"), read_dimension(d)
        self.d, self.normalization = d, normalization
        require_within(self.n, MAX_COEFFICIENTS, "the length n", "use fewer angles")
        name, dimension = read_normalization(normalization, self._d), float(self._d)
        self._matrices = None
        if not (transform.is_fast(dimension, n) and fast_transform.can_lower(dimension, n)):
            what = f"the length n at d = {show_dimension(self._d)}"
            require_within(n, MAX_DENSE_TRANSFORM, what, "use fewer angles")
            self._matrices = transform.dense_matrices(dimension, n)
        ones, zeros = np.ones(n), np.zeros(n)
        self._into = rescale_floats(ones, zeros, self._d, name, "schoenberg")[0]
        self._out_of = rescale_floats(ones, zeros, self._d, "schoenberg", name)[0]
        factors = [self._into, self._out_of, *(self._matrices or ())]
        if not all(np.isfinite(part).all() for part in factors):
            raise PrecisionError(
                f"the factors of {n} terms on S^{show_dimension(self._d)} leave float64's range; "
                "use fewer, or normalization='schoenberg', or SphereFunction.coefficients"
            )
        self.theta: Floats = (np.arange(n) + 0.5) * (math.pi / n)
        self.theta.flags.writeable = False

    @prints_anywhere
    def __repr__(self) -> str:
        return f"Transform({self.n}, d={self.d!r}, normalization={self.normalization!r})"

    def to_values(self, coefficients: Any) -> Floats:
        """Return the values at `theta` of each series along the last axis.

        Parameters
        ----------
        coefficients : array_like
            At most n terms from degree 0 on; those that are left out are zero.

        Examples
        --------
        >>> import sphfun
        >>> sphfun.Transform(2).to_values([0, 1]).round(4)
        array([ 0.7071, -0.7071])
        """
        if hasattr(coefficients, "normalization"):
            coefficients = coefficients.to(self._d, normalization=self.normalization)
        array = real_array(coefficients, "coefficients")
        if not array.ndim or not 0 < array.shape[-1] <= self.n:
            raise ValueError(
                f"coefficients has the shape {array.shape}, but its last axis must hold 1 to "
                f"{self.n} terms; cut the series, or make a longer Transform"
            )
        return self._by_blocks(self._values_of, array)

    def to_coefficients(self, values: Any) -> Floats:
        """Return the n coefficients of the polynomial through each row of values.

        Parameters
        ----------
        values : array_like
            The values at `theta`, along the last axis.

        Examples
        --------
        >>> import numpy as np
        >>> import sphfun
        >>> plan = sphfun.Transform(16)
        >>> plan.to_coefficients(np.exp(np.cos(plan.theta)))[:2].round(6)
        array([1.175201, 1.103638])
        """
        array = real_array(values, "values")
        if array.shape[-1:] != (self.n,):
            raise ValueError(
                f"values has the shape {array.shape}, but its last axis must hold one value for "
                f"each of the {self.n} angles in `theta`"
            )
        return self._by_blocks(self._coefficients_of, array)

    def _by_blocks(self, apply: Callable[[Floats], Floats], array: Floats) -> Floats:
        rows = array.reshape(-1, array.shape[-1])
        require_floats(len(rows) * self.n, "the stack of results", "transform it in parts")
        result, step = np.empty((len(rows), self.n)), max(1, _BLOCK_ENTRIES // self.n)
        with np.errstate(under="ignore"):
            for run in blocks(len(rows), step):
                result[run] = apply(rows[run])
        return result.reshape(*array.shape[:-1], self.n)

    def _values_of(self, rows: Floats) -> Floats:
        # It is slow to import, and nothing else needs it.
        import scipy.fft

        size = rows.shape[1]
        b = rows * self._into[:size]
        if self._matrices is None:
            a = fast_transform.to_cosines(b, float(self._d))
        else:
            a = b @ self._matrices[0][:size, :size]
        a[:, 1:] /= 2
        return np.asarray(scipy.fft.dct(a, 3, self.n, overwrite_x=True))

    def _coefficients_of(self, rows: Floats) -> Floats:
        import scipy.fft

        a = scipy.fft.dct(rows, 2, norm="forward")
        a[:, 1:] *= 2
        if self._matrices is None:
            b = fast_transform.from_stacked_cosines(a, float(self._d), self.n)
        else:
            b = a @ self._matrices[1]
        b *= self._out_of
        return b
