"""The finished tests of a result folder, each stored under what it was computed from.

Every shard adds one SQLite file, which appears whole and is never changed. So no lock is needed,
and any number of jobs may share the folder. A file's name holds its checksum, and a file that no
longer has that checksum is deleted unread. The merge folds the files into one.
"""

import contextlib
import errno
import json
import logging
import os
import sqlite3
import time
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from genemoment.pipeline.digests import checksum
from genemoment.storage import staged

SPARE_BYTES = 500_000_000
"""The room for tests that the results no longer use, so that going back to them costs nothing."""
_SETUP = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    CREATE TABLE tests (
        analysis TEXT, genes TEXT, cells BLOB, failed INT, UNIQUE (analysis, genes)
    );
"""
_INSERT = "INSERT OR IGNORE INTO tests VALUES (?, ?, ?, ?)"

Test = tuple[str, str, dict[str, Any]]
"""The digest of an analysis, the digest of a gene list, and what was found."""

logger = logging.getLogger(__name__)


class FinishedTests:
    """The store in one folder.

    `just_added` names files from other nodes, which a cached listing of the folder may lack.
    """

    def __init__(self, folder: Path | str, just_added: Iterable[str] = ()) -> None:
        self.folder, self._just_added = Path(folder), set(just_added)
        self._verified: set[Path] = set()

    def add(self, tests: Iterable[Test]) -> str:
        """Store these tests, and return the name of the file that holds them."""

        def fill(file: sqlite3.Connection) -> None:
            for analysis, genes, cells in tests:
                packed = zlib.compress(json.dumps(cells, separators=(",", ":")).encode(), 1)
                file.execute(_INSERT, (analysis, genes, packed, cells.get("status") == "failed"))

        return self._new_file(fill)

    def gene_lists(self, analyses: Iterable[str]) -> dict[str, set[str]]:
        """The gene lists that each analysis need not test again. One that failed is not done."""
        found: dict[str, set[str]] = {analysis: set() for analysis in analyses}
        query = "SELECT analysis, genes FROM tests WHERE NOT failed"
        for analysis, genes in _rows(self._files(), query):
            if analysis in found:
                found[analysis].add(genes)
        return found

    def read(self, analysis: str, lists: Collection[str]) -> dict[str, dict[str, Any]]:
        """What was found for these gene lists. Of two tests of one list, the later counts."""
        query = "SELECT genes, cells FROM tests WHERE analysis = ?"
        rows = _rows(self._files()[::-1], query, analysis)
        return {
            genes: json.loads(zlib.decompress(cells)) for genes, cells in rows if genes in lists
        }

    def fold(self, used: Mapping[str, Collection[str]]) -> None:
        """Leave one file, with the tests in use and then the most recently used of the others."""
        if len(files := self._files()) < 2:
            return
        query = "SELECT * FROM tests ORDER BY rowid"

        def fill(file: sqlite3.Connection) -> None:
            in_use = (row for row in _rows(files, query) if row[1] in used.get(row[0], ()))
            file.executemany(_INSERT, in_use)
            room = SPARE_BYTES
            for row in _rows(files, query):
                room -= len(row[2]) * file.execute(_INSERT, row).rowcount
                if room <= 0:
                    break

        self._new_file(fill)
        for path in files:
            path.unlink(missing_ok=True)

    def drop_damaged(self, checksum_of: Callable[[str], str] = checksum) -> bool:
        """Delete the files that have been damaged, and say whether there were any."""
        unverified = set(self._listed()) - self._verified
        damaged = [path for path in unverified if not path.stem.endswith(checksum_of(str(path)))]
        for path in damaged:
            logger.info("%s is damaged, or of an earlier release, and is deleted", path)
            path.unlink(missing_ok=True)
        self._verified |= unverified
        return bool(damaged)

    def _listed(self) -> list[Path]:
        paths = {*self.folder.glob("*.sqlite"), *(self.folder / name for name in self._just_added)}
        return sorted(filter(Path.exists, paths), reverse=True)

    def _files(self) -> list[Path]:
        """The sound files, the latest first."""
        self.drop_damaged()
        return self._listed()

    def _new_file(self, fill: Callable[[sqlite3.Connection], None]) -> str:
        self.folder.mkdir(parents=True, exist_ok=True)
        with staged(self.folder) as scratch:
            with _connected(draft := scratch / "draft", "nolock") as file:
                file.executescript(_SETUP)
                fill(file)
                file.commit()
            name = f"{time.time_ns():020}-{checksum(str(draft))}.sqlite"
            draft.rename(scratch / name)
        return name


def _rows(files: Iterable[Path], query: str, *values: str) -> Iterator[Any]:
    for path in files:
        with _connected(path, "immutable") as file:
            yield from iter(file.execute(query, values).fetchone, None)


@contextlib.contextmanager
def _connected(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    try:
        uri = f"{path.absolute().as_uri()}?{mode}=1"
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as file:
            yield file
    except sqlite3.OperationalError as error:
        number = errno.ENOSPC if error.sqlite_errorname == "SQLITE_FULL" else errno.EIO
        raise OSError(number, os.strerror(number), str(path)) from error
