"""Progress on a terminal or in a notebook: the bar of a sweep, and the line of a long call.

There is no timer thread, which would make forks unsafe. The inner loops call `pulse` instead.
"""

import sys
import threading
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from time import monotonic
from typing import Any, TypeVar

T = TypeVar("T")

# Seconds before a call counts as long, and between redrawings of its line.
QUIET_SECONDS, REDRAW_SECONDS = 2.0, 0.25

_is_on = True


class Call:
    """A public call that is running."""

    # Defaults on the class, so that a short call pays for none of them.
    started: float | None = None
    due = 0.0
    line: Any = None

    def __init__(self, name: str) -> None:
        self.name = name

    def redraw(self, now: float, stage: str) -> None:
        """Start the clock, open the line or bring it up to date, whichever is next."""
        if self.started is None:
            self.started, self.due = now, now + QUIET_SECONDS
            return
        text = f"sphfun: {self.name}, {now - self.started:.0f} s{stage}"
        if self.line is not None:
            self.line.set_description_str(text)
        elif _is_foreground() and _is_wanted():
            self.line = _bar(as_widget=False, desc=text, bar_format="{desc}", leave=False)
        self.due = float("inf") if self.line is None else now + REDRAW_SECONDS


class _Running(threading.local):
    call: Call | None = None


#: The outermost public call of this thread, which `entry.entry_point` sets.
running = _Running()


def show_progress(on: bool) -> None:
    """Turn the progress of long calls and sweeps on or off, for this process.

    It is on at first, and shows only on a terminal or in a notebook. A sweep's own
    ``progress=True`` or ``progress=False`` overrides it.

    Parameters
    ----------
    on : bool

    Examples
    --------
    >>> import sphfun
    >>> sphfun.show_progress(False)
    >>> sphfun.show_progress(True)
    """
    global _is_on
    if on not in (True, False):
        raise TypeError(f"show_progress takes True or False, not {on!r}")
    _is_on = bool(on)


def pulse() -> None:
    """Show that the running call is alive, if it has become long."""
    if (call := running.call) is not None and (now := monotonic()) >= call.due:
        call.redraw(now, "")


def pulsed(items: Iterable[T]) -> Iterator[T]:
    """Yield the items, with a `pulse` and a chance for Ctrl-C between each two."""
    for item in items:
        pulse()
        yield item


def counted(items: Iterable[T], total: int, what: str) -> Iterator[T]:
    """Yield the items of a loop that may be long, and show how far it has come."""
    call = running.call
    for done, item in enumerate(items):
        if call is not None and (now := monotonic()) >= call.due:
            call.redraw(now, f", {what} {done:,}/{total:,}")
        yield item


def blocks(size: int, step: int) -> Iterator[slice]:
    """Yield slices of at most ``step`` items that cover ``size``, as `counted` does."""
    starts = range(0, size, step)
    for start in counted(starts, len(starts), "block"):
        yield slice(start, min(start + step, size))


def progress_bar(wanted: bool | None, total: int, done: int) -> Any:
    """Return a sweep's tqdm bar, or ``None``."""
    if not (_is_wanted() if wanted is None else wanted):
        return None
    return _bar(as_widget=True, total=total, initial=done, unit="cell")


def _bar(*, as_widget: bool, **options: Any) -> Any:
    in_notebook = _in_notebook()
    # Without ipywidgets, importing tqdm.auto in a notebook warns.
    if as_widget and in_notebook and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    # A notebook shows stderr in the colour of a warning.
    return tqdm(file=sys.stdout if in_notebook else None, **options)


def _is_wanted() -> bool:
    return _is_on and (_in_notebook() or getattr(sys.stderr, "isatty", bool)())


def _is_foreground() -> bool:
    """Say whether this is no worker, since the lines of workers would overwrite each other."""
    from multiprocessing import parent_process

    return threading.current_thread() is threading.main_thread() and parent_process() is None


def _in_notebook() -> bool:
    """Say whether a kernel is running this process; a script may import ipykernel too."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")
