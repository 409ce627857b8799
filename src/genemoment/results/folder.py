"""Write and read a result folder."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genemoment.errors import InputError
from genemoment.results.columns import (
    CHANGE_COLUMNS,
    FINDING_COLUMNS,
    GENE_COLUMNS,
    GROUP_COLUMNS,
    GROUP_KEY,
    QUALITY_COLUMNS,
    TYPES,
    ResultColumn,
    column_kind,
)
from genemoment.results.findings import (
    Finding,
    driver_genes,
    enriched_groups,
    find,
    find_leads,
    finding_row,
)
from genemoment.results.run_file import read_record, write_record
from genemoment.results.scores import read_scores
from genemoment.results.summary import AnalysisSummary, read_summaries, write_summaries
from genemoment.results.tables import Tables, in_columns

GROUPS = "groups.tsv"
GENES = "genes.tsv"
FINDINGS = "findings.tsv"
CHANGES = "gene_changes.tsv"
QUALITY = "sample_quality.tsv"
RUN = "run.json"
COMPARISON = "comparison.tsv"
REPLICATES = "replicates.tsv"
SUMMARIES = "plot_data/analyses.json"
POINTS = "plot_data/points.tsv.gz"
_FEW_HITS, _FEW_SAMPLES, _MOST_LEADS = 3, 40, 5


def read_table(path: Path, required: Sequence[str] = ()) -> pd.DataFrame:
    """A result table with its names as text (NA and 007 too) and its numbers to the last digit."""
    try:
        if path.suffix == ".tsv" and not _ends_a_line(path):
            raise ValueError("it ends in the middle of a row. Run its analysis again")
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


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1, 0))
        return file.read() == b"\n"


def write_table(path: Path, table: pd.DataFrame) -> None:
    # No time stamp, so that equal results are equal files.
    packing = {"method": "gzip", "mtime": 0, "compresslevel": 1} if path.suffix == ".gz" else None
    table.to_csv(path, sep="\t", index=False, lineterminator="\n", compression=packing)


def write_results(
    folder: Path,
    summaries: Sequence[AnalysisSummary],
    tables: Sequence[Tables],
    run: Mapping[str, Any],
    quality: pd.DataFrame | None = None,
) -> None:
    groups, genes, points, changes = (
        pd.concat([part for part in parts if len(part)] or parts)
        for parts in zip(*tables, strict=True)
    )
    groups = _by_evidence(groups)
    (folder / POINTS).parent.mkdir(parents=True, exist_ok=True)
    write_table(folder / GROUPS, groups)
    write_table(folder / GENES, groups[GROUP_KEY].merge(genes))
    pairs = zip(summaries, tables, strict=True)
    found = (AnalysisResults(summary, rows.groups, rows.genes) for summary, rows in pairs)
    write_table(folder / FINDINGS, _findings_table(found))
    write_table(folder / CHANGES, changes)
    quality = pd.DataFrame() if quality is None else quality
    write_table(folder / QUALITY, in_columns(quality, QUALITY_COLUMNS))
    write_table(folder / POINTS, points)
    write_summaries(folder / SUMMARIES, summaries)
    write_record(folder / RUN, run)


def _by_evidence(groups: pd.DataFrame) -> pd.DataFrame:
    """The rows by their conditional p-values, and those without one by enrichment."""
    enrichment = groups["p_enriched"].where(groups["p_value"].isna(), 0)
    return groups.iloc[np.lexsort((enrichment, groups["p_value"]))]


def _findings_table(analyses: Iterable["AnalysisResults"]) -> pd.DataFrame:
    rows = [
        finding_row(finding, analysis.summary.notes_of(finding.number))
        for analysis in analyses
        for finding in (*analysis.programmes, *analysis.findings)
    ]
    return in_columns(pd.DataFrame(rows), FINDING_COLUMNS)


@dataclass(frozen=True)
class AnalysisResults:
    """The rows of one analysis, smallest p-value first."""

    summary: AnalysisSummary
    groups: pd.DataFrame
    genes: pd.DataFrame

    @cached_property
    def tested(self) -> pd.DataFrame:
        """The groups that have either test."""
        return self.groups[self.groups[["p_value", "p_enriched"]].notna().any(axis=1)]

    @cached_property
    def conditional(self) -> pd.DataFrame:
        """The groups that have the conditional test."""
        return self.groups[self.groups["p_value"].notna()]

    @cached_property
    def hits(self) -> pd.DataFrame:
        """Groups that add information of their own."""
        return self.tested[self.tested["q_value"] <= self.summary.fdr]

    @cached_property
    def leads(self) -> list[Finding]:
        """The best leads, where there are few hits and too few samples to expect more."""
        summary, fewest = self.summary, min(self.summary.arm_sizes)
        if summary.question.has_two_classes:
            counts = np.unique(summary.outcome_values, return_counts=True)[1]
            fewest = min(fewest, 2 * counts.min())
        if len(self.enriched) > _FEW_HITS or fewest >= _FEW_SAMPLES:
            return []
        # A lead that overlaps a finding tells nothing new.
        told = {gene for finding in self.programmes for gene in finding.drivers}
        leads = find_leads(self.tested, self.genes, summary.fdr)
        new = [lead for lead in leads if 2 * len(told & lead.drivers.keys()) < len(lead.drivers)]
        return new[:_MOST_LEADS]

    @cached_property
    def drivers(self) -> pd.DataFrame:
        return driver_genes(self.tested, self.genes, self.summary.fdr)

    @cached_property
    def enriched(self) -> pd.DataFrame:
        """Groups whose genes go with the outcome more than others do, strongest first."""
        return enriched_groups(self.tested, self.summary.fdr)

    @property
    def programmes(self) -> list[Finding]:
        return [finding for finding in self._found if finding.kind == "programme"]

    @property
    def findings(self) -> list[Finding]:
        """The genes and groups that add information of their own."""
        return [finding for finding in self._found if finding.kind != "programme"]

    @cached_property
    def _found(self) -> list[Finding]:
        return find(self.tested, self.genes, self.summary.fdr)


def _written(folder: Path) -> int | None:
    """When the folder's results were written, if it has any."""
    path = folder / GROUPS
    return path.stat().st_mtime_ns if path.is_file() else None


def _unchanged(folder: Path, written: int | None) -> Path:
    """The folder, unless reading on would mix the tables of two runs."""
    if written is not None and _written(folder) not in (written, None):
        raise InputError(
            f"A later run has replaced the results in {folder}. Open those with gm.read, and give "
            "each run that you want to keep a folder of its own."
        )
    return folder


def _scores_of(
    folder: Path, written: int | None, stem: str | None, part: str
) -> pd.DataFrame | None:
    return read_scores(_unchanged(folder, written), stem, part)


class Results:
    """A finished result folder. Each file is read when it is first needed."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        self._written = _written(self.folder)
        self._scores = lru_cache(maxsize=8)(partial(_scores_of, self.folder, self._written))

    def path(self, name: str) -> Path:
        path = _unchanged(self.folder, self._written) / name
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

    @cached_property
    def findings(self) -> pd.DataFrame:
        return _findings_table(self.analyses.values())

    @cached_property
    def gene_changes(self) -> pd.DataFrame:
        """Empty unless an analysis has a condition."""
        return self._optional(CHANGES, CHANGE_COLUMNS)

    @cached_property
    def sample_quality(self) -> pd.DataFrame:
        """Empty for results of format versions 1 and 2."""
        return self._optional(QUALITY, QUALITY_COLUMNS)

    def _optional(self, name: str, columns: Mapping[str, ResultColumn]) -> pd.DataFrame:
        path = _unchanged(self.folder, self._written) / name
        return in_columns(read_table(path) if path.is_file() else pd.DataFrame(), columns)

    def scores(self, analysis: str) -> pd.DataFrame | None:
        """Groups x samples, or None for results of format version 1."""
        return self._scores(self.analyses[analysis].summary.scores, "groups")

    def leading(self, analysis: str) -> pd.DataFrame | None:
        """Genes x samples: the standardised expression of the findings' drivers."""
        return self._scores(self.analyses[analysis].summary.scores, "genes")

    def members(self, analysis: str) -> pd.DataFrame | None:
        """Genes x samples: roughly, the standardised expression of every tested group's genes."""
        return self._scores(self.analyses[analysis].summary.scores, "members")

    def sheet(self, analysis: str) -> pd.DataFrame | None:
        """Samples x columns, as text: what the samples can be coloured by."""
        return self._scores(self.analyses[analysis].summary.scores, "sheet")

    @cached_property
    def points(self) -> pd.DataFrame:
        return read_table(self.path(POINTS), [*GROUP_KEY, "points"])

    @cached_property
    def summaries(self) -> list[AnalysisSummary]:
        return read_summaries(self.path(SUMMARIES), self.run["settings"].get("analyses", {}))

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
        """The sets of replicates, with each contrast and subgroup as a set of its own."""
        return dict(self.run.get("replicates", self.run["settings"].get("replicates")) or {})

    @property
    def skipped(self) -> dict[str, str]:
        """The contrasts and subgroups that could not be analysed, each with the reason."""
        return dict(self.run.get("skipped", {}))

    @cached_property
    def analyses(self) -> dict[str, AnalysisResults]:
        groups = _by_evidence(self.groups)
        group_rows = groups.groupby("analysis").indices
        gene_rows = self.genes.groupby("analysis").indices
        for summary in self.summaries:
            collections = summary.facts("groups").get("collections", {}).values()
            listed = sum(collection.get("n_groups", 0) for collection in collections)
            if (found := len(group_rows.get(summary.name, []))) < listed:
                raise InputError(
                    f"{self.path(GROUPS)} has {found:,} of the {listed:,} groups of "
                    f"{summary.name!r}, so it was cut short or edited. Run that analysis again."
                )
        return {
            summary.name: AnalysisResults(
                summary,
                groups.iloc[group_rows.get(summary.name, [])].reset_index(drop=True),
                self.genes.iloc[gene_rows.get(summary.name, [])],
            )
            for summary in self.summaries
        }
