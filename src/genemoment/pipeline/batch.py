"""A batch made ready to test: its groups, their distinct gene lists, and the tests it lacks."""

import json
import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from genemoment.analyse.design import Design, designs
from genemoment.errors import GenemomentError, InputError
from genemoment.inputs.settings import group_sources
from genemoment.pipeline import Settings, costs
from genemoment.pipeline.contents import content_digest
from genemoment.pipeline.digests import testing_code
from genemoment.pipeline.finished import FinishedTests, Test
from genemoment.pipeline.schedule import SAMPLES, Schedule
from genemoment.prepare.groups import Group, define_groups
from genemoment.prepare.store import Cohort
from genemoment.results.run_file import numerical_versions

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Batch:
    settings: Settings
    groups: list[Group]
    lists: list[list[int]]
    """Each distinct list of genes, as the numbers of the groups that have it."""
    stored_as: dict[str, str]
    """For each analysis, the digest of all that its tests are computed from."""
    schedule: Schedule
    records: dict[str, Any]
    """How the cohort, the groups and each analysis (by key) were read."""
    estimates: dict[str, Any]
    versions: dict[str, str]
    """Of the libraries that the tests are computed with."""

    @classmethod
    def plan(
        cls, cohort: Cohort, settings: Settings, finished: FinishedTests | None = None
    ) -> Self:
        planned = list(batch_designs(cohort, settings, review=True))
        sources = group_sources(settings["groups"])
        groups, record = define_groups(cohort, sources, settings["min_size"], settings["max_size"])
        lists: dict[tuple[int, ...], list[int]] = {}
        for number, group in enumerate(groups):
            if group.status == "ok":
                lists.setdefault(tuple(group.positions), []).append(number)
        records = {
            key: one.record.to_dict() for design in planned for key, one in design.analyses.items()
        }
        records |= {"cohort": cohort.record.to_dict(), "groups": record.to_dict()}
        batch = cls(
            settings,
            groups,
            list(lists.values()),
            _stored_as(cohort, planned, settings["min_size"]),
            Schedule(),
            records,
            _estimates(cohort, planned, list(map(len, lists))),
            numerical_versions(),
        )
        done = finished.gene_lists(batch.stored_as.values()) if finished else {}
        for design in planned:
            batch._schedule_lacking(design, done)
        return batch

    @classmethod
    def read(cls, path: Path | str) -> Self:
        content = read_work(path)
        content["groups"] = [Group(**group) for group in content["groups"]]
        content["schedule"] = Schedule(**content["schedule"])
        return cls(**content)

    def write(self, path: Path) -> None:
        content = {item.name: getattr(self, item.name) for item in fields(self)}
        plain = {"groups": list(map(vars, self.groups)), "schedule": vars(self.schedule)}
        write_work(path, content | plain)

    @property
    def n_tests(self) -> int:
        return len(self.lists) * len(self.stored_as)

    @property
    def sizes(self) -> tuple[int, int]:
        return self.settings["min_size"], self.settings["max_size"]

    @cached_property
    def list_digests(self) -> dict[int, str]:
        """What each gene list, by number, is stored under."""
        positions = (self.groups[owners[0]].positions for owners in self.lists)
        digests = (content_digest(np.array(one, "<i8")) for one in positions)
        return {SAMPLES: "samples", **dict(enumerate(digests))}

    def test_shard(self, cohort: Cohort, shard: int, n_shards: int) -> Iterator[Test]:
        """`shard` counts from 1."""
        if numerical_versions() != self.versions:
            raise GenemomentError(
                "The numerical libraries have changed since this run was planned. "
                "Add `-- --forcerun test_groups`."
            )
        dealt, sets = self.schedule.dealt(n_shards)[shard - 1], self.schedule.analyses
        done, total = 0, sum(task.gene_list != SAMPLES for own in dealt.values() for task in own)
        for tasks in dealt.values():
            keys = sorted({key for at in {task.analyses for task in tasks} for key in sets[at]})
            asked = {"analyses": {key: self.settings["analyses"][key] for key in keys}}
            (design,) = batch_designs(cohort, self.settings | asked)
            for number, at, _ in tasks:
                if number == SAMPLES:
                    found = design.described()
                else:
                    group = self.groups[self.lists[number][0]]
                    found = design.test(group, *self.sizes, only=sets[at])
                    logger.info("%d of %d groups done", done := done + 1, total)
                genes = self.list_digests[number]
                yield from ((self.stored_as[key], genes, found[key]) for key in sets[at])

    def _schedule_lacking(self, design: Design, done: Mapping[str, set[str]]) -> None:
        seconds = cache(lambda size, outcomes: _workload(design, outcomes).group(size))
        have = {key: done.get(self.stored_as[key], ()) for key in design.analyses}
        tasks = []
        for number, genes in self.list_digests.items():
            if keys := tuple(key for key, lists in have.items() if genes not in lists):
                size = 0 if number == SAMPLES else len(self.groups[self.lists[number][0]].positions)
                tasks.append((number, keys, size and seconds(size, len(keys))))
        self.schedule.add_design(_workload(design).start(), tasks)


def batch_designs(cohort: Cohort, settings: Settings, review: bool = False) -> Iterator[Design]:
    options = {key: settings[key] for key in ("method", "standardize", "seed")}
    return designs(cohort, settings["analyses"], **options, review=review)


def write_work(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, separators=(",", ":")), encoding="utf-8")


def read_work(path: Path | str) -> dict[str, Any]:
    try:
        return dict(json.loads(Path(path).read_bytes()))
    except (ValueError, TypeError) as error:
        raise damaged(path) from error


def damaged(path: Path | str) -> InputError:
    return InputError(f"{Path(path).resolve()} is damaged. Run the same command again.")


def _stored_as(cohort: Cohort, planned: list[Design], min_size: int) -> dict[str, str]:
    """Without `max_size`: a list that is tested is within it, and can only lose genes."""
    data = content_digest(cohort.expression, list(cohort.genes.index), list(cohort.samples.index))
    common = (data, min_size, testing_code(), numerical_versions())
    options = [item.name for item in fields(Design) if item.name not in ("cohort", "analyses")]
    return {
        key: content_digest(common, [getattr(design, name) for name in options], analysis)
        for design in planned
        for key, analysis in design.analyses.items()
    }


def _estimates(cohort: Cohort, planned: list[Design], sizes: list[int]) -> dict[str, Any]:
    """What the jobs will need, beyond what the schedule says."""
    workloads = list(map(_workload, planned))
    seconds = cache(lambda size: sum(workload.group(size) for workload in workloads))
    return {
        "group_seconds": sum(map(seconds, sizes)) / max(len(sizes), 1),
        "draw_seconds": sum(workload.draw() for workload in workloads),
        "megabytes": costs.testing_megabytes(*cohort.expression.shape),
    }


def _workload(design: Design, outcomes: int | None = None) -> costs.Workload:
    arms = 1 if design.first.in_first_arm is None else 2
    shape = len(design.first.rows), design.cohort.expression.shape[1]
    return costs.Workload(*shape, arms, outcomes or len(design.analyses), method=design.method)
