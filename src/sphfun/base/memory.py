"""Whether the next step fits in memory, asked first because FLINT ends the process if not."""

import numpy as np

from sphfun.base.errors import LimitError
from sphfun.base.limits import MAX_WORKING_BYTES, require_within

# A step of fewer bytes is not worth a system call. For a larger one the question pays for itself:
# having granted a block, glibc keeps that much between steps, which saves faulting it in again.
NEGLIGIBLE_BYTES = 1 << 22
# Even a zero takes a word, and a ball takes this many bits beside its digits.
WORD_BITS, BALL_BITS = 64, 384
# A long product is formed by transforms, whose buffers were seen to take up to 9 times the result,
# and 16 times for polynomials of balls.
PRODUCT_COPIES, BALL_PRODUCT_COPIES = 12, 24
# Work on an array of numbers, one by one, holds its operands, its result and a temporary.
ARRAY_COPIES = 4


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise `LimitError` unless the process can have ``size`` more bytes."""
    if size < NEGLIGIBLE_BYTES:
        return
    what = f"the memory in bytes for {what}"
    require_within(size, MAX_WORKING_BYTES, what, remedy)
    try:
        # The pages are never touched, so this only asks the system whether it would grant them.
        np.empty(int(size), np.uint8)
    except MemoryError:
        reason = "the limit is what the system grants this process"
        raise LimitError(f"{what} is too large: {int(size):,}, and {reason}; {remedy}") from None


def require_floats(count: int, what: str, remedy: str) -> None:
    """Require the memory for so many float64 numbers."""
    require_memory(count * WORD_BITS // 8, what, remedy)


def require_exact(bits: float, what: str, copies: int = PRODUCT_COPIES) -> None:
    """Require the memory to compute exact numbers that have so many bits in all."""
    require_memory(bits * copies // 8, what, "lower the degree, or use shorter numbers")


def require_balls(count: int, bits: int, copies: int = ARRAY_COPIES) -> None:
    """Require the memory to work on so many balls of this precision."""
    size = count * (BALL_BITS + bits) * copies // 8
    require_memory(size, "so many numbers of so many digits", "ask for fewer digits or terms")
