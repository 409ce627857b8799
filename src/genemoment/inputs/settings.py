"""Every setting about input files. Config keys, command-line flags and their help come from here.

Each field's metadata holds `kind` (path, paths, text, texts, each, pair and so on),
`help` and `choices`. This module imports nothing heavy, so that the command starts at once.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from genemoment.errors import InputError
from genemoment.inputs.folders import sample_files

COMPRESSION_SUFFIXES = (".gz", ".bgz", ".bz2", ".xz", ".zip", ".zst")
GROUP_FORMATS = ("gmt", "gmx", "grp", "table", "reactome", "gaf", "gtf", "gff3", "bed", "json")


def setting(kind: str, help: str, default: Any = None, choices: tuple[str, ...] = ()) -> Any:
    """A dataclass field that is a config key and a flag."""
    return field(default=default, metadata={"kind": kind, "help": help, "choices": choices})


def choice(help: str, *choices: str) -> Any:
    """A setting that is one of the `choices`, or by default `auto`."""
    return setting("text", help, "auto", ("auto", *choices))


def hint(setting: str) -> str:
    """How a message names a setting: as a config key and as a flag."""
    return f"`{setting}` (--{setting.replace('_', '-')})"


def plain_name(path: str) -> Path:
    """A file's name without its compression suffix."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() in COMPRESSION_SUFFIXES else name


class Fields:
    """A dataclass whose fields are config keys."""

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        """Take this class's keys from a config mapping; other keys belong to someone else."""
        known = {item.name: item.metadata for item in fields(cls)}  # type: ignore[arg-type]
        given = {key: config[key] for key in known if config.get(key) is not None}
        return cls(**{key: _converted(key, given[key], known[key]) for key in given})

    def files(self) -> list[str]:
        """The paths that these settings read."""
        items = fields(self)  # type: ignore[arg-type]
        paths = [getattr(self, item.name) for item in items if item.metadata["kind"] == "path"]
        return [path for path in paths if path]


def _converted(key: str, value: Any, about: Mapping[str, Any]) -> Any:
    if about["choices"] and value not in about["choices"]:
        raise InputError(f"{hint(key)} is {value!r}; choose from {', '.join(about['choices'])}.")
    if about["kind"] == "paths" and isinstance(value, list | tuple):
        return str(value[0]) if len(value) == 1 else tuple(map(str, value))
    if about["kind"] in ("path", "paths", "text"):
        return str(value)
    if about["kind"] in ("texts", "distinct", "pair"):
        texts = (value,) if isinstance(value, str) else tuple(map(str, value))
        if about["kind"] == "pair" and texts and (len(texts) != 2 or texts[0] == texts[1]):
            raise InputError(f"{hint(key)} needs two different values, not {list(texts)}.")
        return texts
    if about["kind"] in ("integer", "number") and value < 0:
        raise InputError(f"{hint(key)} cannot be negative, and is {value}.")
    return value


@dataclass(frozen=True)
class CohortSettings(Fields):
    """How one cohort's matrix and sample sheet are read and cleaned."""

    expression: str | tuple[str, ...] = setting(
        "paths", "The expression matrix, or a folder or list with a file for each sample.", MISSING
    )
    samples: str | None = setting(
        "path", "The sample sheet. Optional for h5ad, GCT 1.3 and GEO files, which hold one."
    )
    sample_column: str | None = setting(
        "text", "The sheet's column of sample ids. Default: the one that matches the matrix best."
    )
    tcga_sample_type: str | None = setting(
        "text", "Keep only the TCGA samples of this type: 01 is primary tumour, 11 is normal."
    )
    gene_column: str | None = setting(
        "text", "The matrix's column of gene ids. Default: the one that matches the groups best."
    )
    gene_map: str | None = setting(
        "path",
        "A GTF or GFF3 file, or a table with a column for each kind of id, that translates the "
        "ids of the matrix's genes or transcripts.",
    )
    orientation: str = choice(
        "Which way round a table is. Default: decided by the sample ids.",
        "genes_in_rows",
        "samples_in_rows",
    )
    layer: str | None = setting(
        "text",
        "Which of several measures to read, such as tpm. In an h5ad file, it is X, raw or the "
        "name of a layer.",
    )
    worksheet: str | None = setting("text", "The worksheet of an xlsx expression matrix.")
    samples_worksheet: str | None = setting("text", "The worksheet of an xlsx sample sheet.")
    encoding: str | None = setting(
        "text", "The code page of text files that are not Unicode, such as cp1250."
    )
    decimal: str = choice(
        "The decimal mark, where numbers such as 1,234 leave it open.", "point", "comma"
    )
    scale: str = choice(
        "What the values are: counts (filtered, then log2 CPM with TMM), linear (log2 of the "
        "value plus 1), log (used as they are) or log_counts (log2 of a count plus 1).",
        "counts",
        "linear",
        "log",
        "log_counts",
    )
    min_count: float = setting(
        "number", "With counts, the reads a gene needs in a library of median size.", 10
    )
    max_missing: float = setting(
        "number", "Genes and samples with a larger share of missing values are left out.", 0.5
    )
    duplicate_genes: str = choice(
        "How the rows of one gene are merged. By default, counts and transcripts are summed, and "
        "otherwise the row with the highest mean is kept.",
        "highest_mean",
        "mean",
        "sum",
        "refuse",
    )
    pseudobulk: tuple[str, ...] = setting(
        "texts",
        "For single cells, the columns that tell the samples apart, such as donor and condition. "
        "The raw counts of the cells that agree in all of them are summed to one sample.",
        (),
    )
    min_cells: int = setting(
        "integer", "A sample that is summed from fewer cells than this is left out.", 10
    )

    @property
    def is_one_table(self) -> bool:
        """Whether the matrix is given as the sample sheet too."""
        if not isinstance(self.expression, str) or self.samples is None:
            return False
        same = os.path.realpath(self.expression) == os.path.realpath(self.samples)
        return same and self.worksheet == self.samples_worksheet

    def files(self) -> list[str]:
        return [*self.expression_files()[0], *self._other_files()]

    def expression_files(self) -> tuple[list[str], list[str]]:
        """The files that hold the values, and those of a folder that are passed over."""
        used: list[str] = []
        unused: list[str] = []
        for path in [self.expression] if isinstance(self.expression, str) else self.expression:
            found = sample_files(path, self._other_files()) if os.path.isdir(path) else ([path], [])
            used, unused = used + found[0], unused + found[1]
        return list(dict.fromkeys(used)), unused

    def _other_files(self) -> list[str]:
        return [path for path in (self.samples, self.gene_map) if path]


@dataclass(frozen=True)
class GroupSource(Fields):
    """Where one collection of groups comes from: `file`, `var_column` or `sets`."""

    file: str | None = setting("path", "An annotation file.")
    var_column: str | None = setting(
        "text", "A gene annotation column of the matrix (h5ad var) whose values name groups."
    )
    sets: Mapping[str, Iterable[str]] | None = setting("sets", "Group names and their genes.")
    name: str | None = setting("text", "The collection's name. Default: the file's name.")
    group_format: str = choice("The format of an annotation file.", *GROUP_FORMATS)
    group_by: str | None = setting(
        "text", "The column of a long table, or the GTF or GFF3 attribute, that names the groups."
    )
    member_column: str | None = setting(
        "text", "The column of a long table that holds genes. Default: the best match."
    )
    weight_column: str | None = setting(
        "text",
        "The column of a long table that holds the members' weights or directions, or `none` to "
        "count all members alike. Default: a column such as weight, mor, direction or logFC.",
    )
    ontology: str | None = setting("path", "An OBO file: names and ancestors for a GAF's terms.")
    species: str | None = setting(
        "text", "The species to take from a Reactome mapping file. Default: the best match."
    )
    window: int | None = setting(
        "integer", "Group the genes of a GTF or GFF3 by genomic windows of this many bases."
    )
    gene_positions: str | None = setting(
        "path", "The GTF or GFF3 that places genes in the regions of a BED file."
    )


def group_sources(entries: Iterable[str | Mapping[str, Any]]) -> list[GroupSource]:
    """The collections of a config's `groups` list, each with a name of its own."""
    sources = [
        GroupSource.from_config(entry if isinstance(entry, Mapping) else {"file": entry})
        for entry in entries
    ]
    for source in sources:
        if sum(origin is not None for origin in (source.file, source.var_column, source.sets)) != 1:
            raise InputError("Each entry of `groups` needs one of `file`, `var_column` and `sets`.")
    sources = _attach(sources, "ontology", (".obo",), lambda suffix: suffix != ".gmt")
    sources = _attach(sources, "gene_positions", (".gtf", ".gff", ".gff3"), ".bed".__eq__)
    return _named(list({repr(source): source for source in sources}.values()))


def _suffix(source: GroupSource) -> str:
    return plain_name(source.file or "").suffix.lower()


def _attach(
    sources: list[GroupSource], key: str, suffixes: tuple[str, ...], needs: Callable[[str], bool]
) -> list[GroupSource]:
    """Hand a companion file listed among the groups (an OBO beside a GAF) to those that need it."""
    companions = [source for source in sources if _suffix(source) in suffixes]
    needy = [
        source
        for source in sources
        if source.file and source not in companions
        if needs(_suffix(source)) and not getattr(source, key)
    ]
    if len(companions) != 1 or not needy:
        return sources
    companion = companions[0]
    change: dict[str, Any] = {key: companion.file}
    return [
        replace(source, **change) if source in needy else source
        for source in sources
        if source is not companion or source.group_by or source.window
    ]


def _named(sources: list[GroupSource]) -> list[GroupSource]:
    named: dict[str, GroupSource] = {}
    for source in sources:
        if source.name in named:
            raise InputError(f"Two entries of `groups` are named {source.name!r}.")
        stem = plain_name(source.file).stem if source.file else source.var_column or "custom"
        name, copy = source.name or stem, 1
        while name in named:
            copy += 1
            name = f"{stem}_{copy}"
        named[name] = replace(source, name=name)
    return list(named.values())
