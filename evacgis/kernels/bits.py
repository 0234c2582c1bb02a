"""Sets as rows of 64-bit words."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic

WORD_BITS = 64
# Bit `b` of a set is bit `b & BIT_IN_WORD` of word `b >> WORD_SHIFT`.
WORD_SHIFT = 6
BIT_IN_WORD = WORD_BITS - 1


def _trailing_zeros(typing_context: Any, word: Any) -> tuple[Any, Any]:
    """Count the zeros below a word's lowest set bit, in one machine instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero_is_undefined = context.get_constant(types.boolean, False)
        return builder.cttz(arguments[0], zero_is_undefined)

    return types.int64(types.int64), generate


trailing_zeros = cast("Callable[[int], int]", intrinsic(_trailing_zeros))
