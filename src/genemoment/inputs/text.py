"""Bytes to lines: encodings, byte-order marks and line ends."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.files import Source
from genemoment.inputs.record import shown
from genemoment.inputs.settings import hint

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_FOREIGN_WORD = re.compile(r"[\w ]{0,20}[^\x00-\x7f][\w ]{0,20}")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_WESTERN = re.compile(
    r"[\xa0\u2018\u201c\u201e«]*[À-ÿœ]{0,2}"
    r"[\xa0\xad\u2013\u2014\u2019\u201c\u201d\xb4»°µ±²³½·•…€£§®™©ºª]{0,3}"
)
_GARBLED = "\ue000"


class Line(NamedTuple):
    """A line of text, with its number from 1."""

    number: int
    text: str


def lines(source: Source) -> Iterator[Line]:
    """The lines that are not blank, numbered as an editor numbers them."""
    if source.kind != "text":
        raise source.error(f"this is a binary file ({source.kind}), where text is needed.")
    decoder, number = _Decoder(source), 0
    for block in _whole_lines(source):
        if b"\0" in block:
            raise source.error("it holds zero bytes, so it is damaged or is not text.")
        # BytesIO finds line feeds ten times as fast as splitlines, which knows CR too.
        for line in block.splitlines() if b"\r" in block else io.BytesIO(block):
            number, raw = number + 1, line.removesuffix(b"\n")
            if raw and (text := decoder.decode(raw, number)) and not text.isspace():
                yield Line(number, text)


def tidy(text: str) -> str:
    """One spelling for texts that look the same."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\xa0", " "))


def _whole_lines(source: Source) -> Iterator[bytes]:
    rest = b""
    for chunk in _narrow_chunks(source):
        block = rest + chunk
        # A final CR waits for the LF that may follow it.
        end = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
        rest = block[end:]
        if len(rest) > limits.MAX_LINE_BYTES:
            raise source.error(f"a line is past the limit of {limits.MAX_LINE_BYTES >> 20} MB.")
        yield block[:end]
    yield rest.rstrip(b"\x1a")  # the end-of-file mark of DOS


def _narrow_chunks(source: Source) -> Iterator[bytes]:
    """The content, with UTF-16 and UTF-32 turned into UTF-8."""
    chunks = source.chunks()
    first = next(chunks, b"")
    encoding = _wide_encoding(first)
    if encoding is None:
        yield from chain([first], chunks)
        return
    source.note(f"the encoding is {encoding.upper()}.")
    try:
        yield from (text.encode() for text in codecs.iterdecode(chain([first], chunks), encoding))
    except UnicodeError as error:
        raise source.error(f"it starts as {encoding.upper()} but is damaged ({error}).") from error


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for zeros, encoding in ((start[1:400:2], "utf-16-le"), (start[0:400:2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    return None


class _Decoder:
    """Decodes each line as UTF-8 where that is valid, and otherwise by the code page."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.told = False

    def decode(self, raw: bytes, number: int) -> str:
        try:
            return tidy(raw.decode())
        except UnicodeDecodeError:
            if self.source.encoding is not None:
                return tidy(self._as_set(raw, number, self.source.encoding))
        text = _UNDECODED.sub(_as_western, raw.decode(errors="surrogateescape"))
        if not self.told and (word := _FOREIGN_WORD.search(text.replace(_GARBLED, ""))):
            self.told = True
            self.source.warn(
                f"line {number} is not UTF-8, and was read as Windows-1252: {shown(word[0])}. "
                f"If that is misspelt, set {hint('encoding')}."
            )
        return tidy(text)

    def _as_set(self, raw: bytes, number: int, encoding: str) -> str:
        try:
            return raw.decode(encoding)
        except LookupError as error:
            raise InputError(f"{hint('encoding')} is {encoding!r}, which is unknown.") from error
        except UnicodeError as error:
            raise self.source.error(f"the text is neither UTF-8 nor {encoding}.", number) from error


def _as_western(run: re.Match[str]) -> str:
    """Decode bytes as Windows-1252. Those that make no sense in it are marked as garbled."""
    raw = run[0].encode(errors="surrogateescape")
    text = raw.decode("cp1252", errors="backslashreplace")
    return text if _WESTERN.fullmatch(text) else _GARBLED + text


def refuse_garbled(source: Source, names: Iterable[str]) -> None:
    """Refuse names that could not be decoded.

    This is for the names that reach the results. Garbled text elsewhere does no harm.
    """
    for name in names:
        if _GARBLED in name and source.encoding is None:
            raise source.error(
                f"{shown(name.replace(_GARBLED, ''))} is in an unknown code page. Set "
                f"{hint('encoding')} to it, such as cp1250, cp1251, cp850, mac_roman, gbk or cp932."
            )
