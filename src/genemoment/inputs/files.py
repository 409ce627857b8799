"""A user's file as bytes. Its content, not its name, says how it is packed and what it is."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.record import Record, examples

_CHUNK_BYTES = 1 << 20
_MOST_LAYERS = 3
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_KINDS = {b"\x89HDF": "h5ad", b"PAR1": "parquet", b"\xd0\xcf\x11\xe0": "workbook"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_FOREIGN = {
    (b"%%matrixmarket",): f"is a Matrix Market file. {limits.AS_H5AD}",
    (b"version https://git-lfs",): "is a Git LFS pointer, not the data. Run `git lfs pull`.",
    (b"<!doctype html", b"<html"): "is a web page, not the data. Download the file again.",
    (b"<?xml",): "is XML, which genemoment does not read.",
    (b"%pdf",): "is a PDF, not a table.",
    (b"rdx2\n", b"rdx3\n", b"x\n\0\0\0"): "is an R data file. Save it from R with write.table.",
}


@dataclass(frozen=True)
class Source:
    """A file, the settings that settle what it leaves open, and the record of reading it.

    `holds_cells` is true of a matrix whose cells are going to be summed.
    """

    path: str
    record: Record = field(default_factory=Record)
    encoding: str | None = None
    decimal: str = "auto"
    worksheet: str | None = None
    worksheet_setting: str | None = None
    holds_cells: bool = False

    def __str__(self) -> str:
        return self.path

    def note(self, sentence: str) -> None:
        self.record.note(f"{Path(self.path).name}: {sentence}")

    def warn(self, sentence: str) -> None:
        self.record.warn(f"{Path(self.path).name}: {sentence}")

    def error(self, sentence: str, line: int | None = None) -> InputError:
        if line is None:
            return InputError(f"{self.path}: {sentence}")
        place = "line" if self.kind == "text" else "row"
        return InputError(f"{self.path}, {place} {line}: {sentence}")

    @cached_property
    def kind(self) -> str:
        """What the file holds once it is unpacked: text, workbook, parquet or h5ad."""
        with _unpacked(self) as stream:
            start = stream.read(512)
        for marks, complaint in _FOREIGN.items():
            if start.lstrip().lower().startswith(marks):
                raise InputError(f"{self.path} {complaint}")
        if start[257:262] == b"ustar":
            raise self.error("this is a tar archive. Unpack it and give the file inside.")
        if start.startswith(b"PK\x03\x04"):
            return "workbook"
        # PAR1 is a gene as well; in Parquet a Thrift field follows it.
        kind = _KINDS.get(start[:4], "text")
        return "text" if kind == "parquet" and start[4:5].isalnum() | start[4:5].isspace() else kind

    def chunks(self) -> Iterator[bytes]:
        """The unpacked content, piece by piece."""
        with _unpacked(self) as stream:
            packed, total = Path(self.path).stat().st_size, 0
            while chunk := stream.read(_CHUNK_BYTES):
                total += len(chunk)
                self.check_size(packed, max(packed, total))
                yield chunk

    def check_size(self, packed: int, unpacked: int) -> None:
        if unpacked > limits.MAX_UNPACKED_BYTES:
            raise self.error(f"it is past the limit of {limits.MAX_UNPACKED_BYTES >> 30} GB.")
        if unpacked > max(limits.ANY_RATIO_BYTES, limits.MAX_PACKING_RATIO * packed):
            raise self.error(
                f"it unpacks to more than the limit of {limits.MAX_PACKING_RATIO} times its size. "
                "If it is sound, unpack it first."
            )

    @contextmanager
    def on_disk(self) -> Iterator[str]:
        """A path to the unpacked content, for the libraries that seek in a file."""
        with _unpacked(self) as stream:
            start = stream.read(8)
        with open(self.path, "rb") as file:
            packed = file.read(8) != start
        if not packed:
            yield self.path
            return
        with tempfile.NamedTemporaryFile() as copy:
            copy.writelines(self.chunks())
            copy.flush()
            yield copy.name


@contextmanager
def _unpacked(source: Source) -> Iterator[Any]:
    path = Path(source.path)
    try:
        if not path.is_file():
            problem = "is a folder or a pipe, not a file" if path.exists() else "does not exist"
            raise InputError(f"{source} {problem}.")
        with ExitStack() as stack:
            stream = stack.enter_context(path.open("rb"))
            # A browser may pack a packed download again.
            for _ in range(_MOST_LAYERS):
                inner = _inner(source, stream)
                if inner is None:
                    break
                stream = stack.enter_context(inner)
                if not stream.seekable():
                    break
            yield stream
    except _DAMAGE as error:
        raise source.error(f"it cannot be read, or is damaged or cut short ({error}).") from error


def _inner(source: Source, stream: Any) -> Any:
    start = stream.read(10)
    stream.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return gzip.open(stream)
    if start.startswith(b"BZh") and start[4:] == b"1AY&SY":
        return bz2.open(stream)
    if start.startswith(b"\xfd7zXZ"):
        return lzma.open(stream)
    if start.startswith(b"\x28\xb5\x2f\xfd"):
        return pa.CompressedInputStream(stream, "zstd")
    return _only_member(source, stream) if start.startswith(b"PK\x03\x04") else None


def _only_member(source: Source, stream: Any) -> Any:
    archive = zipfile.ZipFile(stream)
    if _WORKBOOK_PARTS & set(archive.namelist()):
        stream.seek(0)
        return None
    names = [
        name
        for name in archive.namelist()
        if not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX")
    ]
    if len(names) != 1:
        raise source.error(f"this archive holds {examples(names)}. Unpack it and give one file.")
    return archive.open(names[0])
