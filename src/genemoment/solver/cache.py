"""A cache of compiled code that cannot end a run. Only this file leans on Numba's internals.

Numba's own cache refuses to import when it finds no folder to write to, raises on a full disk or
a damaged file, and numbers its data files, so that two nodes with different processors that save
at the same moment can end up with each other's machine code.
"""

import contextlib
import hashlib
import os
import stat
import tempfile
from pathlib import Path
from typing import Any

import numba
from numba.core import caching


class _TemporaryLocator(caching.UserWideCacheLocator):
    """A cache folder among the temporary files, for when the install and the home are read-only."""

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
    """Numba's list of places for a cache, with the temporary folder added as the last."""

    _locator_classes = [*caching.CompileResultCacheImpl._locator_classes, _TemporaryLocator]  # noqa: RUF012


class Cache(caching.FunctionCache):
    """The cache of one compiled function, which treats any fault as a miss.

    It keeps a separate index for each signature and processor.
    """

    _impl_class = _CacheImpl

    def __init__(self, function: Any, options_digest: str) -> None:
        super().__init__(function)
        self._options_digest = options_digest  # Numba's key leaves out the options.

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        try:
            self._choose_files(*arguments, **options)
            return super().load_overload(*arguments, **options)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        # Numba loads, compiles and saves under one lock, so the files are those just chosen.
        with contextlib.suppress(Exception):
            super().save_overload(*arguments, **options)

    def _choose_files(self, sig: Any, target_context: Any) -> None:
        stamp = self._impl.locator.get_source_stamp()
        processor = target_context.codegen().magic_tuple()
        key = repr((sig, processor, numba.__version__, self._options_digest))
        name = f"{self._impl.filename_base}-{hashlib.sha256(key.encode()).hexdigest()[:12]}"
        self._cache_file = caching.IndexDataCacheFile(self.cache_path, name, stamp)
