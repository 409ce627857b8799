import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pyarrow as pa
import pytest

from genemoment.errors import InputError
from genemoment.inputs import files, limits
from genemoment.inputs.files import Source
from genemoment.inputs.text import lines

TEXT = "id\tsite\ns1\tZürich\n"
LINES = [(1, "id\tsite"), (2, "s1\tZürich")]


def zipped(*names):
    def pack(data):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name in names:
                archive.writestr(name, data)
        return buffer.getvalue()

    return pack


def tarred():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.tsv"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        zipped("a.tsv", "__MACOSX/._a.tsv"),
        lambda data: pa.compress(data, "zstd", asbytes=True),
        lambda data: gzip.compress(gzip.compress(data)),
        lambda data: gzip.compress(data[:5]) + gzip.compress(data[5:]),
    ],
)
def test_packing_is_known_by_content(write, pack):
    assert list(lines(write(pack(TEXT.encode()), "misnamed.csv"))) == LINES


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(write, monkeypatch, encoding, end):
    monkeypatch.setattr(files, "_CHUNK_BYTES", 8)  # ends a chunk between CR and LF
    assert list(lines(write(TEXT.replace("\n", end).encode(encoding)))) == LINES


def test_a_guessed_code_page_is_reported_and_can_be_set(write):
    guessed = write(TEXT.encode("cp1252"))
    list(lines(guessed))
    assert "Zürich" in guessed.record.warnings[0]
    assert next(lines(write("Łódź".encode("cp1250"), encoding="cp1250"))).text == "Łódź"


def test_texts_that_look_the_same_are_the_same(write):
    assert next(lines(write("Zu\u0308rich\u200b\xa0A"))).text == "Zürich A"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(TEXT.encode() * 50)[:-12], "cut short"),
        (zipped("a.tsv", "b.tsv")(b"x"), "'a.tsv', 'b.tsv'"),
        (tarred(), "tar archive"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1", "LFS"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data"),
        (b"%%MatrixMarket matrix coordinate", "pseudobulk"),
        (b"gene\ts1\nTP53\t1\0\0\0", "zero bytes"),
    ],
    ids=range(8),
)
def test_other_content_is_named(write, content, message):
    with pytest.raises(InputError, match=message):
        list(lines(write(content)))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        list(lines(Source(str(tmp_path / "none"))))
    with pytest.raises(InputError, match="folder"):
        list(lines(Source(str(tmp_path))))


def test_a_gene_named_like_parquet_is_text(write):
    assert write("PAR1\nPAR2\n").kind == "text"


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_LINE_BYTES", "a line"), ("MAX_UNPACKED_BYTES", "GB"), ("ANY_RATIO_BYTES", "times")],
)
def test_limits(write, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 1 << 20)
    with pytest.raises(InputError, match=message):
        list(lines(write(gzip.compress(b"x" * (4 << 20)))))
