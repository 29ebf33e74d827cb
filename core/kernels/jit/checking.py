"""`is_checking` as a constant of the machine code."""

from typing import Any

from numba.core import types
from numba.extending import lower_builtin, type_callable

from shopsearch.core.kernels.kernel import is_checking

type_callable(is_checking)(lambda context: lambda: types.boolean)


@lower_builtin(is_checking)
def _is_checking(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return context.get_constant(types.boolean, bool(context.enable_boundscheck))
