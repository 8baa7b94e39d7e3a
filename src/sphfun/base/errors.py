"""The exceptions that sphfun raises, beside ``ValueError`` and ``TypeError`` for bad input."""

import importlib
from types import ModuleType

from sphfun.base.printing import prints_anywhere

# The package behind each extra of another name. Installing it works however sphfun was installed.
_PACKAGES = {"plot": "matplotlib", "sklearn": "scikit-learn"}


class SphfunError(Exception):
    """Base of sphfun's own exceptions.

    Examples
    --------
    >>> import sphfun
    >>> issubclass(sphfun.InconclusiveError, sphfun.SphfunError)
    True
    """

    @prints_anywhere
    def __str__(self) -> str:
        return super().__str__()

    @prints_anywhere
    def __repr__(self) -> str:
        return super().__repr__()


class InconclusiveError(SphfunError):
    """The function is too poorly known for a yes or a no.

    Examples
    --------
    >>> from sphfun import SphereFunction
    >>> f = SphereFunction.from_samples([1, 1, 1, 1], degrees=[0, 60, 120, 180], errors=5)
    >>> f.is_positive_definite()
    Traceback (most recent call last):
    sphfun.base.errors.InconclusiveError: ...
    """


class ContradictionError(SphfunError):
    """One route proved what the other refuted, which is a fault in sphfun.

    Examples
    --------
    >>> import sphfun
    >>> issubclass(sphfun.ContradictionError, sphfun.SphfunError)
    True
    """


class PrecisionError(SphfunError, ValueError):
    """The function cannot supply the digits that were asked for.

    Examples
    --------
    >>> import scipy.special, sphfun
    >>> sphfun.SphereFunction(scipy.special.dawsn).coefficients(2, 5, dps=30)
    Traceback (most recent call last):
    sphfun.base.errors.PrecisionError: ...
    """


class UnboundedError(SphfunError, ValueError):
    """The function is infinite somewhere, and what was asked for does not exist.

    Examples
    --------
    >>> import sphfun
    >>> (1 / (1 - sphfun.x)).mean(d=2)
    Traceback (most recent call last):
    sphfun.base.errors.UnboundedError: ...
    """


class LimitError(SphfunError, ValueError):
    """A request is larger than a stated limit.

    Examples
    --------
    >>> import sphfun
    >>> sphfun.x.coefficients(2, 10**12)
    Traceback (most recent call last):
    sphfun.base.errors.LimitError: ...
    """


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = _PACKAGES.get(extra, extra)
        raise ImportError(
            f"this needs {package}, from sphfun's '{extra}' extra: "
            f"run python -m pip install {package}"
        ) from error
