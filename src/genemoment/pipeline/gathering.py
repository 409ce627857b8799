"""Gather the finished tests into the tables of a result folder."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from genemoment.analyse.design import group_row
from genemoment.compare.across import write_comparison
from genemoment.errors import GenemomentError
from genemoment.pipeline import Settings
from genemoment.pipeline.batch import Batch
from genemoment.pipeline.config import analysis_settings
from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.schedule import SAMPLES
from genemoment.pipeline.staleness import void_receipt
from genemoment.results.folder import write_results
from genemoment.results.summary import AnalysisSummary
from genemoment.results.tables import Cells, Tables, analysis_tables

Analysed = tuple[AnalysisSummary, Tables]


def gather(
    batches: Mapping[Path, Batch],
    finished: FinishedTests,
    keys: Mapping[str, str],
    settings: Settings,
) -> list[Analysed]:
    """The analyses named in `keys`, each proved to have a test of every gene list."""
    used: dict[str, set[str]] = {}
    for batch in batches.values():
        lists = set(batch.list_digests.values())
        for stored in batch.stored_as.values():
            used[stored] = used[stored] | lists if stored in used else lists
    finished.fold(used)
    path_of = {key: path for path, batch in batches.items() for key in batch.stored_as}
    analyses, known = [], {item.name for item in fields(AnalysisSummary)}
    for name, key in keys.items():
        batch, own = batches[path_of[key]], analysis_settings(settings, name)
        found = finished.read(batch.stored_as[key], used[batch.stored_as[key]])
        if not found.keys() >= set(batch.list_digests.values()):
            for path in batches:
                void_receipt(path)
            raise GenemomentError(
                f"Tests of {name!r} are missing from {finished.folder.resolve()}, or were "
                "damaged. Run the same command: it repeats only what is lost."
            )
        if any(cells.get("status") == "failed" for cells in found.values()):
            void_receipt(path_of[key])
        tests = {number: found[genes] for number, genes in batch.list_digests.items()}
        records = {part: batch.records[part] for part in ("cohort", "groups")}
        values = {setting: own[setting] for setting in known & own.keys()} | tests[SAMPLES]
        summary = AnalysisSummary(
            name=name, records=records | {"analysis": batch.records[key]}, **values
        )
        rows = _rows(name, batch, tests)
        analyses.append((summary, analysis_tables(rows, summary.correction, summary.fdr)))
    return analyses


def write_tables(folder: Path, analyses: list[Analysed], record: Mapping[str, Any]) -> None:
    summaries, tables = zip(*analyses, strict=True)
    reading = {summary.name: summary.records for summary in summaries}
    write_results(folder, summaries, tables, {**record, "reading": reading})
    write_comparison(folder)


def _rows(name: str, batch: Batch, tests: Mapping[int, Cells]) -> list[Cells]:
    tested = {at: tests[number] for number, owners in enumerate(batch.lists) for at in owners}
    return [group_row(name, group, tested.get(at, {})) for at, group in enumerate(batch.groups)]
