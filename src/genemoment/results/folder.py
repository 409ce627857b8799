"""Write and read a result folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from genemoment.errors import InputError
from genemoment.results.columns import GENE_COLUMNS, GROUP_COLUMNS, GROUP_KEY, TYPES, column_kind
from genemoment.results.findings import Finding, driver_genes, enriched_groups, find, findings_table
from genemoment.results.run_file import read_record, write_record
from genemoment.results.scores import read_scores
from genemoment.results.summary import AnalysisSummary, read_summaries, write_summaries
from genemoment.results.tables import Tables, in_columns

GROUPS = "groups.tsv"
GENES = "genes.tsv"
FINDINGS = "findings.tsv"
RUN = "run.json"
COMPARISON = "comparison.tsv"
REPLICATES = "replicates.tsv"
SUMMARIES = "plot_data/analyses.json"
POINTS = "plot_data/points.tsv.gz"


def read_table(path: Path, required: Sequence[str] = ()) -> pd.DataFrame:
    """A result table with its names as text (NA and 007 too) and its numbers to the last digit."""
    try:
        header = pd.read_csv(path, sep="\t", nrows=0).columns
        absent = [name for name in required if name not in header]
        if absent:
            raise ValueError(f"it has no column {absent[0]!r}")
        kinds = {name: column_kind(name) or "text" for name in header}
        return pd.read_csv(
            path,
            sep="\t",
            # Stated, so that a table without rows has the same types as any other.
            dtype={name: TYPES[kind] for name, kind in kinds.items()},
            keep_default_na=False,
            na_values={name: ["", "NA", "nan"] for name in header if kinds[name] != "text"},
            float_precision="round_trip",
            low_memory=False,
        )
    except (ValueError, OSError, EOFError) as error:
        raise InputError(f"{path} cannot be read as a result table: {error}") from error


def write_table(path: Path, table: pd.DataFrame) -> None:
    # No time stamp, so that equal results are equal files.
    packing = {"method": "gzip", "mtime": 0, "compresslevel": 1} if path.suffix == ".gz" else None
    table.to_csv(path, sep="\t", index=False, lineterminator="\n", compression=packing)


def write_results(
    folder: Path,
    summaries: Sequence[AnalysisSummary],
    tables: Sequence[Tables],
    run: Mapping[str, Any],
) -> None:
    groups, genes, points = (
        pd.concat([part for part in parts if len(part)] or parts)
        for parts in zip(*tables, strict=True)
    )
    groups = groups.sort_values("p_value", kind="stable")
    (folder / POINTS).parent.mkdir(parents=True, exist_ok=True)
    write_table(folder / GROUPS, groups)
    write_table(folder / GENES, groups[GROUP_KEY].merge(genes))
    pairs = zip(summaries, tables, strict=True)
    found = [one for summary, own in pairs for one in find(own.groups, own.genes, summary.fdr)]
    write_table(folder / FINDINGS, findings_table(found))
    write_table(folder / POINTS, points)
    write_summaries(folder / SUMMARIES, summaries)
    write_record(folder / RUN, run)


@dataclass(frozen=True)
class AnalysisResults:
    """The rows of one analysis, smallest p-value first."""

    summary: AnalysisSummary
    groups: pd.DataFrame
    genes: pd.DataFrame

    @cached_property
    def tested(self) -> pd.DataFrame:
        return self.groups[self.groups["status"] == "ok"]

    @cached_property
    def hits(self) -> pd.DataFrame:
        """Groups that add information of their own."""
        return self.tested[self.tested["q_value"] <= self.summary.fdr]

    @cached_property
    def common_warnings(self) -> list[str]:
        """The keys of the analysis's own warnings, and of those that every tested group carries."""
        carried = [set(keys.split(";")) - {""} for keys in self.tested["warnings"].unique()]
        everywhere = set.intersection(*carried) if carried else set()
        return sorted(everywhere.union(self.summary.warnings))

    @cached_property
    def drivers(self) -> pd.DataFrame:
        return driver_genes(self.tested, self.genes, self.summary.fdr)

    @cached_property
    def enriched(self) -> pd.DataFrame:
        """Groups whose genes go with the outcome more than others do, strongest first."""
        return enriched_groups(self.tested, self.summary.fdr)

    @property
    def programmes(self) -> list[Finding]:
        return [one for one in self._found if one.kind == "programme"]

    @property
    def findings(self) -> list[Finding]:
        """The genes and groups that add information of their own."""
        return [one for one in self._found if one.kind != "programme"]

    @cached_property
    def _found(self) -> list[Finding]:
        return find(self.tested, self.genes, self.summary.fdr)


class Results:
    """A finished result folder. Each file is read when it is first needed."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        self._scores = lru_cache(maxsize=4)(partial(read_scores, self.folder))

    def path(self, name: str) -> Path:
        path = self.folder / name
        if not path.is_file():
            raise InputError(f"{self.folder} is not a finished result folder: it has no {name}.")
        return path

    @cached_property
    def groups(self) -> pd.DataFrame:
        numbers = ["p_value", "q_value", "p_marginal", "q_marginal"]
        return in_columns(
            read_table(self.path(GROUPS), [*GROUP_KEY, "status", *numbers]), GROUP_COLUMNS
        )

    @cached_property
    def genes(self) -> pd.DataFrame:
        table = read_table(self.path(GENES), [*GROUP_KEY, "gene", "z", "p_value"])
        return in_columns(table, GENE_COLUMNS)

    def scores(self, analysis: str) -> pd.DataFrame | None:
        """Groups x samples, or None for results of format version 1."""
        return self._scores(self.analyses[analysis].summary.scores, "groups")

    def leading(self, analysis: str) -> pd.DataFrame | None:
        """Genes x samples: the standardised expression of the findings' drivers."""
        return self._scores(self.analyses[analysis].summary.scores, "genes")

    @cached_property
    def points(self) -> pd.DataFrame:
        return read_table(self.path(POINTS), [*GROUP_KEY, "points"])

    @cached_property
    def summaries(self) -> list[AnalysisSummary]:
        return read_summaries(self.path(SUMMARIES))

    @cached_property
    def run(self) -> dict[str, Any]:
        if (record := read_record(self.path(RUN))) is None:
            raise InputError(f"{self.path(RUN)} is damaged.")
        return record

    @cached_property
    def comparison(self) -> pd.DataFrame:
        return read_table(self.path(COMPARISON))

    @cached_property
    def replicates(self) -> pd.DataFrame:
        return read_table(self.path(REPLICATES))

    def replicates_of(self, name: str) -> pd.DataFrame:
        return self.replicates[self.replicates["replicates"] == name]

    @property
    def declared_replicates(self) -> dict[str, dict[str, Any]]:
        return dict(self.run.get("settings", {}).get("replicates") or {})

    @cached_property
    def analyses(self) -> dict[str, AnalysisResults]:
        groups = self.groups.sort_values("p_value", kind="stable")
        group_rows = groups.groupby("analysis").indices
        gene_rows = self.genes.groupby("analysis").indices
        return {
            one.name: AnalysisResults(
                one,
                groups.iloc[group_rows.get(one.name, [])].reset_index(drop=True),
                self.genes.iloc[gene_rows.get(one.name, [])],
            )
            for one in self.summaries
        }
