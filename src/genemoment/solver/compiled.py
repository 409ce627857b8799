"""The one way in which the package compiles a function, with a cache that cannot end a run.

Numba's own cache refuses to import when it finds no folder to write to, raises on a full disk or
a damaged file, and numbers its data files, so that two nodes with different processors that save
at the same moment can end up with each other's machine code.
"""

import contextlib
import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets loops be vectorised. Infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Or a callee is optimised twice, and a process that compiles runs the other copy, with other
    # last digits, than one that loads the cache.
    "forceinline": True,
}
_OWN_DIGEST = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()


def jit(function: Function) -> Function:
    """Compile on first use. Division by zero follows NumPy, and nothing runs in parallel.

    The cache notices only changes to the function's own file: keep compiled callees in it.
    """
    compiled: Any = numba.njit(function, **_OPTIONS)
    with contextlib.suppress(RuntimeError):  # No folder can be written: compile in each process.
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


class _TemporaryLocator(caching.UserWideCacheLocator):
    """The last resort, when the install and the home are both read-only."""

    def get_cache_path(self) -> str:
        return str(self._root() / Path(super().get_cache_path()).name)

    def ensure_cache_path(self) -> None:
        root = self._root()
        root.mkdir(mode=0o700, exist_ok=True)
        found = root.lstat()
        # The cache holds code that will be run, so nobody else may be able to write to it.
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
            raise PermissionError(f"{root} is not a private folder")
        super().ensure_cache_path()

    @staticmethod
    def _root() -> Path:
        if not hasattr(os, "getuid"):
            raise PermissionError("the owner of a folder cannot be checked on this system")
        return Path(tempfile.gettempdir()) / f"genemoment-numba-{os.getuid()}"


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [*caching.CompileResultCacheImpl._locator_classes, _TemporaryLocator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    """Keeps an index of its own for each signature and processor, and treats faults as misses."""

    _impl_class = _CacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._choose_files(sig, target_context.codegen())
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # Numba loads, compiles and saves under one lock, so the files are those just chosen.
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)

    def _choose_files(self, sig: Any, codegen: Any) -> None:
        stamp = self._impl.locator.get_source_stamp()
        # Numba's key leaves out the options, which are in this file.
        key = repr((sig, codegen.magic_tuple(), numba.__version__, _OWN_DIGEST))
        name = f"{self._impl.filename_base}-{hashlib.sha256(key.encode()).hexdigest()[:12]}"
        self._cache_file = caching.IndexDataCacheFile(self.cache_path, name, stamp)
