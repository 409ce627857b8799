"""Gather the finished tests into the tables and files of a result folder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from genemoment.analyse import describing
from genemoment.analyse.checking import check_findings
from genemoment.analyse.design import Design
from genemoment.analyse.enriching import Enriched
from genemoment.analyse.rows import change_table, group_rows
from genemoment.compare.across import write_comparison
from genemoment.errors import GenemomentError, InputError
from genemoment.pipeline import Settings
from genemoment.pipeline.batch import Batch, GeneLists
from genemoment.pipeline.config import analysis_settings
from genemoment.pipeline.entries import analysis_key, analysis_name, expanded_replicates
from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.schedule import ENRICHMENT
from genemoment.pipeline.staleness import void_receipt
from genemoment.prepare.groups import Group
from genemoment.prepare.store import Cohort
from genemoment.results import scores
from genemoment.results.findings import find
from genemoment.results.folder import write_results
from genemoment.results.summary import AnalysisSummary
from genemoment.results.tables import Tables, analysis_tables

_SETTINGS_KEPT = (
    "cohort",
    "method",
    "standardize",
    "seed",
    "min_size",
    "max_size",
    "fdr",
    "correction",
)
_MOST_MEMBER_VALUES = 300_000_000
"""In all of a run's files of the members' expression. Past it, only findings get heat maps."""


class Analysed(NamedTuple):
    summary: AnalysisSummary
    tables: Tables


@dataclass
class Gathering:
    """The results of a run, as they are put together in `folder`, batch by batch.

    `entries` has the key of each of the config's analyses, by its name.
    """

    folder: Path
    settings: Settings
    entries: Mapping[str, str]
    finished: FinishedTests
    analysed: dict[str, Analysed] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    quality: list[pd.DataFrame] = field(default_factory=list)
    used: dict[str, set[str]] = field(default_factory=dict)
    stems: list[str] = field(default_factory=list)
    _member_room: int = _MOST_MEMBER_VALUES

    def add(self, path: Path, batch: Batch, cohort: Cohort) -> None:
        """Add the analyses of the batch whose plan is at `path`."""
        (self.folder / scores.SCORES).mkdir(exist_ok=True)
        names = [name for name, key in self.entries.items() if key in batch.labels]
        for name in names:
            self.labels[name] = batch.labels[self.entries[name]]
            for label, reason in batch.skipped[self.entries[name]].items():
                self.skipped[analysis_name(name, label)] = reason
        self._add_quality(cohort, names[0])
        for design in batch.designs(cohort):
            lists = batch.lists(cohort, design)
            found = dict(self._analyses_of(design, names, path, batch, lists))
            self._describe(design, found)
            if design.cohort.genes is not cohort.genes:
                self._add_quality(design.cohort, names[0])

    def write(self, record: Mapping[str, Any]) -> None:
        """Write the tables, with the analyses in the order of the config."""
        self.finished.fold(self.used)
        names = [analysis_name(name, label) for name in self.entries for label in self.labels[name]]
        if twice := [name for name in self.analysed if names.count(name) > 1]:
            raise InputError(f"Two analyses would be named {twice[0]!r}. Rename one.")
        summaries, tables = zip(*(self.analysed[name] for name in names), strict=True)
        run = {**record, "reading": {summary.name: summary.records for summary in summaries}}
        run["replicates"] = expanded_replicates(self.settings["replicates"], self.labels)
        run["skipped"] = self.skipped
        quality = None
        if self.quality:  # A sample of a subgroup is judged among its like.
            quality = pd.concat(self.quality).groupby(["cohort", "sample"], sort=False).last()
            quality = quality.reset_index()
        write_results(self.folder, summaries, tables, run, quality)
        write_comparison(self.folder)

    def _add_quality(self, cohort: Cohort, entry: str) -> None:
        if cohort.quality is not None:
            name = self.settings["analyses"][entry]["cohort"]
            self.quality.append(cohort.quality.assign(cohort=name, sample=cohort.quality.index))

    def _analyses_of(
        self, design: Design, entries: list[str], path: Path, batch: Batch, lists: GeneLists
    ) -> Iterator[tuple[str, "_Tested"]]:
        for entry in entries:
            for label in self.labels[entry]:
                if (key := analysis_key(self.entries[entry], label)) not in design.analyses:
                    continue
                name, analysis = analysis_name(entry, label), design.analyses[key]
                found = self._finished(name, path, batch.stored_as[key], lists)
                enriched = Enriched(**found.pop(ENRICHMENT))
                tests = {tuple(lists.groups[at].positions): cells for at, cells in found.items()}
                settings = analysis_settings(self.settings, entry)
                rows = group_rows(name, analysis, lists.groups, enriched, tests, batch.sizes)
                changes = change_table(name, analysis, enriched, settings["correction"])
                tables = analysis_tables(rows, settings["correction"], settings["fdr"], changes)
                records = {"cohort": analysis.cohort.record.to_dict()}
                records |= {"groups": batch.records["groups"], "analysis": batch.records[key]}
                fields = {setting: settings[setting] for setting in _SETTINGS_KEPT}
                fields |= {"name": name, "label": label, "records": records}
                groups = enriched.usable(lists.groups, *batch.sizes)
                yield name, _Tested(key, fields, enriched, groups, tables)

    def _finished(self, name: str, plan: Path, stored: str, lists: GeneLists) -> dict[int, Any]:
        """What was found for each task of an analysis, every one of which must be there."""
        wanted = set(lists.digests.values())
        self.used.setdefault(stored, set()).update(wanted)
        found = self.finished.read(stored, wanted)
        if len(found) < len(wanted):
            void_receipt(plan)
            raise GenemomentError(
                f"Tests of {name!r} are missing from {self.finished.folder.resolve()}, or were "
                "damaged. Run the same command: it repeats only what is lost."
            )
        if any(cells.get("status") == "failed" for cells in found.values()):
            void_receipt(plan)
        return {number: found[digest] for number, digest in lists.digests.items()}

    def _describe(self, design: Design, found: Mapping[str, "_Tested"]) -> None:
        """Write the files that a design's analyses share, check the findings, and summarise."""
        outcomes = self._outcomes
        findings = {
            name: find(tested.tables.groups, tested.tables.genes, tested.fields["fdr"])
            for name, tested in found.items()
        }
        groups, stem = (
            next(iter(found.values())).groups,
            scores.free_stem(next(iter(found)), self.stems),
        )
        self.stems.append(stem)
        values = describing.sample_scores(design, groups, chain.from_iterable(findings.values()))
        scores.write_scores(self.folder, stem, values)
        overview, sheet = describing.overview(design, outcomes)
        scores.write_sheet(self.folder, stem, sheet)
        members = describing.member_expression(design, groups, self._member_room)
        if members is not None:
            scores.write_members(self.folder, stem, members)
            self._member_room -= members.size
        shared: dict[str, Any] = describing.identities(design) | overview | {"scores": stem}
        for name, (key, fields, enriched, _, tables) in found.items():
            analysis, factors = design.analyses[key], tables.groups["n_factors"].dropna()
            procedure = replace(analysis.procedure, signed_groups=any(g.weights for g in groups))
            if procedure.margin_power is not None:
                procedure = replace(procedure, class_inflation=enriched.class_inflation)
            summary = AnalysisSummary(
                question=analysis.question,
                procedure=procedure,
                n_genes=len(enriched.z_alone) - len(enriched.constant),
                n_factors=round(factors.median()) if len(factors) else 0,
                notes=check_findings(analysis, findings[name], values, tables.points, outcomes),
                **fields | shared | describing.sample_values(analysis),
            )
            self.analysed[name] = Analysed(summary, tables)

    @cached_property
    def _outcomes(self) -> set[str]:
        """The columns that the run takes as outcomes."""
        analyses = self.settings["analyses"].values()
        return {
            each[key] for each in analyses for key in ("outcome", "event", "versus") if key in each
        }


class _Tested(NamedTuple):
    """An analysis with its tables. `fields` are those of its summary that the config gives."""

    key: str
    fields: dict[str, Any]
    enriched: Enriched
    groups: list[Group]
    tables: Tables
