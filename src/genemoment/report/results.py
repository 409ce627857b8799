"""Read a result folder."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from genemoment.errors import InputError
from genemoment.report.columns import TEXT_COLUMNS
from genemoment.report.findings import Finding, driver_genes, group_hits
from genemoment.report.store import GROUP_KEY, AnalysisSummary, read_summaries

GROUPS = "groups.tsv"
GENES = "genes.tsv"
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
        numbers = [name for name in header if name.startswith(("p_", "q_")) or name == "z"]
        return pd.read_csv(
            path,
            sep="\t",
            # Stated, so that a table without rows has the same types as any other.
            dtype=dict.fromkeys(TEXT_COLUMNS, str) | dict.fromkeys(numbers, float),
            keep_default_na=False,
            na_values={name: ["", "NA", "nan"] for name in header if name not in TEXT_COLUMNS},
            float_precision="round_trip",
            low_memory=False,
        )
    except (ValueError, OSError, EOFError) as error:
        raise InputError(f"{path} cannot be read as a result table: {error}") from error


def write_table(path: Path, table: pd.DataFrame) -> None:
    table.to_csv(path, sep="\t", index=False, lineterminator="\n")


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
    def associated(self) -> pd.DataFrame:
        """Groups that pass the marginal test only, strongest first."""
        others = self.tested.drop(self.hits.index)
        passing = others[others["q_marginal"] <= self.summary.fdr]
        return passing.sort_values("p_marginal", kind="stable")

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
    def findings(self) -> list[Finding]:
        return group_hits(self.hits, self.drivers)


class Results:
    """A finished result folder. Each file is read when it is first needed."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)

    def path(self, name: str) -> Path:
        path = self.folder / name
        if not path.is_file():
            raise InputError(f"{self.folder} is not a finished result folder: it has no {name}.")
        return path

    @cached_property
    def groups(self) -> pd.DataFrame:
        numbers = ["p_value", "q_value", "p_marginal", "q_marginal"]
        return read_table(self.path(GROUPS), [*GROUP_KEY, "status", *numbers])

    @cached_property
    def genes(self) -> pd.DataFrame:
        return read_table(self.path(GENES), [*GROUP_KEY, "gene", "z", "p_value"])

    @cached_property
    def points(self) -> pd.DataFrame:
        return read_table(self.path(POINTS), [*GROUP_KEY, "points"])

    @cached_property
    def summaries(self) -> list[AnalysisSummary]:
        return read_summaries(self.path(SUMMARIES))

    @cached_property
    def run(self) -> dict[str, Any]:
        path = self.path(RUN)
        try:
            return dict(json.loads(path.read_bytes()))
        except (ValueError, TypeError) as error:
            raise InputError(f"{path} is damaged: {error}") from error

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
        return {analysis.summary.name: analysis for analysis in self._split_analyses()}

    def _split_analyses(self) -> Iterator[AnalysisResults]:
        groups = self.groups.sort_values("p_value", kind="stable")
        group_rows = groups.groupby("analysis").indices
        gene_rows = self.genes.groupby("analysis").indices
        for summary in self.summaries:
            yield AnalysisResults(
                summary,
                groups.iloc[group_rows.get(summary.name, [])].reset_index(drop=True),
                self.genes.iloc[gene_rows.get(summary.name, [])],
            )
