"""The one way in which the package compiles a function."""

import hashlib
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets loops be vectorised. Infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    # Without inlining, a callee is optimised twice. A process that compiles would then run one
    # copy, and a process that loads the cache the other, with different last digits.
    "forceinline": True,
}
_OWN_DIGEST = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()


def jit(function: Function) -> Function:
    """Compile a function with Numba on its first use, and cache the machine code.

    Division by zero follows NumPy, and nothing runs in parallel. The cache notices only changes to
    the function's own file, so keep its compiled callees in that file.
    """
    compiled: Any = numba.njit(function, **_OPTIONS)
    try:
        from genemoment.solver.cache import Cache

        compiled._cache = Cache(function, _OWN_DIGEST)
    except RuntimeError:  # No folder can be written: compile in each process.
        pass
    except Exception as error:  # A later Numba may have other internals, which costs only time.
        warnings.warn(
            f"genemoment cannot cache compiled code with Numba {numba.__version__} ({error}), "
            "so each process compiles it anew.",
            RuntimeWarning,
            stacklevel=1,
        )
    return cast(Function, compiled)
