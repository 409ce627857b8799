import pytest

from genemoment.inputs.expression import read_expression
from genemoment.inputs.files import Source
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.groups import read_collection
from genemoment.inputs.record import Record
from genemoment.inputs.settings import GroupSource
from genemoment.inputs.sheet import read_sheet


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, and give the file as a Source."""

    def save(content, name="file.txt", **settings):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Source(str(tmp_path / name), **settings)

    return save


@pytest.fixture
def matrix_of(write):
    """Read a matrix beside a sheet that lists `samples`."""

    def read(source, samples=("s1", "s2"), **settings):
        source = source if isinstance(source, Source) else write(source, "matrix.txt")
        sheet = write("sample\ty\n" + "".join(f"{name}\t0.5\n" for name in samples), "sheet.tsv")
        return read_expression(source, read_sheet(sheet), **settings)

    return read


@pytest.fixture
def groups_of():
    """Read an annotation file for a matrix of `genes`."""

    def read(file, genes=(), record=None, **settings):
        source = GroupSource(file=str(file), **settings)
        groups = read_collection(source, KnownGenes({"gene": genes}), record or Record())
        return {group.name: list(group.genes) for group in groups}

    return read
