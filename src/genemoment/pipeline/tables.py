"""Merge the shards into the tables of a result folder."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from genemoment.compare import write_comparison
from genemoment.errors import GenemomentError
from genemoment.pipeline import Settings
from genemoment.pipeline.batch import Batch, read_work
from genemoment.pipeline.config import analysis_settings
from genemoment.pipeline.record import write_record
from genemoment.pipeline.shard import restored
from genemoment.prepare.groups import Group
from genemoment.report import results, store
from genemoment.rows import GENE_COLUMNS, finish_groups, gene_rows, group_row


@dataclass(frozen=True)
class Tested:
    """One analysis, with what the shards found for it."""

    name: str
    settings: Settings
    batch: Batch
    records: dict[str, Any]
    samples: dict[str, Any]
    tests: list[dict[str, Any]]

    def outcomes(self) -> Iterator[tuple[Group, int, dict[str, Any] | str]]:
        """Every group, with its number of genes and its stored result or its status."""
        tests = {group: test for test in self.tests for group in self.batch.lists[test["list"]]}
        for number, group in enumerate(self.batch.groups):
            if group.status == "ok":
                yield group, tests[number]["n_genes"], tests[number]["found"]
            else:
                yield group, len(group.positions), group.status

    def summary(self) -> store.AnalysisSummary:
        known = {item.name for item in fields(store.AnalysisSummary)}
        values = {key: value for key, value in self.settings.items() if key in known}
        return store.AnalysisSummary(name=self.name, records=self.records, **values | self.samples)


def gather(
    batches: Iterable[str], shards: Iterable[str], keys: Mapping[str, str], settings: Settings
) -> list[Tested]:
    """The analyses named in `keys`, each proved to hold every gene list exactly once."""
    batch_of = {key: one for one in map(Batch.read, batches) for key in one.settings["analyses"]}
    tests: dict[str, list[dict[str, Any]]] = {key: [] for key in batch_of}
    samples: dict[str, Any] = {}
    for shard in map(read_work, shards):
        samples |= shard["samples"]
        for test in shard["tests"]:
            tests.setdefault(test["analysis"], []).append(test)
    analyses = []
    for name, key in keys.items():
        batch = batch_of[key]
        _prove_complete(name, batch, tests[key], key in samples)
        records = {part: batch.records[part] for part in ("cohort", "groups")}
        records["analysis"] = batch.records[key]
        own = analysis_settings(settings, name)
        analyses.append(Tested(name, own, batch, records, samples[key], tests[key]))
    return analyses


def write_tables(folder: Path, analyses: list[Tested], record: Mapping[str, Any]) -> None:
    groups = pd.concat([_group_table(analysis) for analysis in analyses], ignore_index=True)
    groups = groups.sort_values("p_value", kind="stable")
    tested = [
        ((analysis.name, group.collection, group.name), found)
        for analysis in analyses
        for group, _, found in analysis.outcomes()
        if not isinstance(found, str)
    ]
    tested.sort(key=lambda one: (one[1]["p_value"], one[0]))
    genes = [row for key, found in tested for row in gene_rows(*key, restored(found))]
    points = [(*key, found["points"]) for key, found in tested]
    results.write_table(folder / results.GROUPS, groups)
    results.write_table(folder / results.GENES, pd.DataFrame(genes, columns=GENE_COLUMNS))
    columns = [*store.GROUP_KEY, "points"]
    store.write_points(folder / results.POINTS, pd.DataFrame(points, columns=columns))
    store.write_summaries(folder / results.SUMMARIES, [one.summary() for one in analyses])
    reading = {analysis.name: analysis.records for analysis in analyses}
    write_record(folder / results.RUN, {**record, "reading": reading})
    write_comparison(folder)


def _group_table(analysis: Tested) -> pd.DataFrame:
    rows = [
        group_row(
            *(analysis.name, group.collection, group.name, group.n_listed, n_genes),
            found if isinstance(found, str) else restored(found),
        )
        for group, n_genes, found in analysis.outcomes()
    ]
    correction, fdr = analysis.settings["correction"], analysis.settings["fdr"]
    return finish_groups(pd.DataFrame(rows), correction, fdr)


def _prove_complete(name: str, batch: Batch, tests: list[dict[str, Any]], described: bool) -> None:
    counts = Counter(test["list"] for test in tests)
    wrong = [number for number in range(len(batch.lists)) if counts[number] != 1]
    if not wrong and described and len(tests) == len(batch.lists):
        return
    fault = "do not match their plan"
    if wrong:
        group = batch.groups[batch.lists[wrong[0]][0]]
        fault = f"hold the group {group.name!r} {counts[wrong[0]]} times, not once"
    raise GenemomentError(
        f"The shards of {name!r} {fault}. Add `-- --forcerun test_groups` to test them again."
    )
