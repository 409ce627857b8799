"""A batch made ready to test: its analyses, its groups, and the tests that it lacks."""

import json
import logging
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from genemoment.analyse.design import Design, designs
from genemoment.analyse.enriching import enrich
from genemoment.errors import GenemomentError, InputError
from genemoment.inputs.settings import group_sources
from genemoment.pipeline import Settings, costs
from genemoment.pipeline.contents import content_digest
from genemoment.pipeline.digests import testing_code
from genemoment.pipeline.entries import Prepared, prepare_entries
from genemoment.pipeline.finished import FinishedTests, Test
from genemoment.pipeline.schedule import ENRICHMENT, Schedule
from genemoment.prepare.formula_names import warn_of_formulas
from genemoment.prepare.groups import Group, define_groups, groups_in
from genemoment.prepare.store import Cohort
from genemoment.results.run_file import numerical_versions

if TYPE_CHECKING:
    from genemoment.analyse.conditional import ConditionalTests

logger = logging.getLogger(__name__)


class GeneLists(NamedTuple):
    """A batch's groups in one design's cohort, and what each task on them is stored under.

    A task is the number of the first group that has its gene list, or `ENRICHMENT`.
    """

    groups: list[Group]
    digests: dict[int, str]


@dataclass(frozen=True)
class Batch:
    """The plan of one batch, as its file holds it. Analyses go by the keys of `entries.py`."""

    settings: Settings
    groups: list[Group]
    labels: dict[str, list[str]]
    skipped: dict[str, dict[str, str]]
    stored_as: dict[str, str]
    """For each analysis, the digest of all that its tests are computed from."""
    schedule: Schedule
    records: dict[str, Any]
    """How the groups and each analysis were read."""
    estimates: dict[str, Any]
    versions: dict[str, str]
    """Of the libraries that the tests are computed with."""

    @classmethod
    def plan(
        cls,
        cohort: Cohort,
        settings: Settings,
        finished: FinishedTests | None = None,
        prepared: Prepared | None = None,
    ) -> Self:
        prepared = prepared or prepare_entries(cohort, settings, review=True)
        planned = list(_designs(prepared, settings))
        sources = group_sources(settings["groups"])
        groups, record = define_groups(cohort, sources, settings["min_size"], settings["max_size"])
        warn_of_formulas(record, cohort, groups, prepared.analyses.values())
        records = {key: analysis.record.to_dict() for key, analysis in prepared.analyses.items()}
        batch = cls(
            settings,
            groups,
            prepared.labels,
            prepared.skipped,
            _stored_as(planned, settings["min_size"]),
            Schedule(),
            records | {"groups": record.to_dict()},
            dict.fromkeys(
                ("tests", "fits", "group_seconds", "draw_seconds", "enrichment_seconds"), 0
            ),
            numerical_versions(),
        )
        batch.estimates["megabytes"] = costs.testing_megabytes(*cohort.expression.shape)
        done = finished.gene_lists(batch.stored_as.values()) if finished else {}
        for design in planned:
            batch._schedule_lacking(design, batch.lists(cohort, design), done)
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
    def sizes(self) -> tuple[int, int]:
        return self.settings["min_size"], self.settings["max_size"]

    def designs(self, cohort: Cohort, keys: Collection[str] | None = None) -> Iterator[Design]:
        """The designs of these analyses, or of all."""
        wanted = self.stored_as if keys is None else keys
        return _designs(prepare_entries(cohort, self.settings, wanted=wanted), self.settings)

    def lists(self, cohort: Cohort, design: Design) -> GeneLists:
        """The gene lists that a design tests. Without the conditional test, they are one task."""

        def listed() -> GeneLists:
            groups = groups_in(design.cohort, cohort, self.groups, *self.sizes)
            tested = {at: group for at, group in enumerate(groups) if group.status == "ok"}
            digests = {at: content_digest(np.array(tested[at].positions, "<i8")) for at in tested}
            weights = [group.weights for group in tested.values()]
            firsts = {ENRICHMENT: content_digest(list(digests.values()), weights)}
            owners = {digest: at for at, digest in reversed(digests.items())}
            return GeneLists(groups, firsts | {at: digests[at] for at in sorted(owners.values())})

        lists = design.cohort.remembered(self._identity, listed)
        if design.first.procedure.has_conditional:
            return lists
        return lists._replace(digests={ENRICHMENT: lists.digests[ENRICHMENT]})

    @cached_property
    def _identity(self) -> object:
        """A key for what a cohort remembers of this batch."""
        return object()

    def test_shard(self, cohort: Cohort, shard: int, n_shards: int) -> Iterator[Test]:
        """Do the tasks of one shard, which counts from 1."""
        if numerical_versions() != self.versions:
            raise GenemomentError(
                "The numerical libraries have changed since this run was planned. "
                "Add `-- --forcerun test_groups`."
            )
        dealt, sets = self.schedule.dealt(n_shards)[shard - 1], self.schedule.analyses
        total = sum(task.gene_list != ENRICHMENT for tasks in dealt.values() for task in tasks)
        done = 0
        for tasks in dealt.values():
            (design,) = self.designs(cohort, {key for task in tasks for key in sets[task.analyses]})
            (groups, digests), conditional = self.lists(cohort, design), None
            for number, at, _ in tasks:
                if number == ENRICHMENT:
                    found = {
                        key: vars(enrich(design, key, groups, *self.sizes)) for key in sets[at]
                    }
                else:
                    conditional = conditional or _conditional_tests(design)
                    found = conditional.test(groups[number], *self.sizes, only=sets[at])
                    logger.info("%d of %d groups done", done := done + 1, total)
                yield from ((self.stored_as[key], digests[number], found[key]) for key in sets[at])

    def _schedule_lacking(
        self, design: Design, lists: GeneLists, done: Mapping[str, set[str]]
    ) -> None:
        """Add the design's lacking tests to the schedule, and its costs to the estimates."""
        seconds = cache(lambda size, outcomes: _workload(design, outcomes).group(size))
        have = {key: done.get(self.stored_as[key], ()) for key in design.analyses}
        sizes = {at: len(lists.groups[at].positions) for at in lists.digests if at != ENRICHMENT}
        workload, tasks = _workload(design), list[tuple[int, tuple[str, ...], float]]()
        for key, analysis in design.analyses.items():
            by_change = analysis.procedure.enrichment == "change"
            cost = workload.enrichment(len(lists.groups), analysis.outcome.is_linear, by_change)
            self.estimates["enrichment_seconds"] += cost
            if lists.digests[ENRICHMENT] not in have[key]:
                tasks.append((ENRICHMENT, (key,), cost))
        for number, size in sizes.items():
            if keys := tuple(key for key in have if lists.digests[number] not in have[key]):
                tasks.append((number, keys, seconds(size, len(keys))))
        self.schedule.add_design(workload.start() if sizes else costs.IMPORT_SECONDS, tasks)
        self.estimates["fits"] += len(sizes)
        self.estimates["tests"] += len(sizes) * len(design.analyses)
        each = [seconds(size, len(design.analyses)) for size in sizes.values()]
        self.estimates["group_seconds"] += sum(each) / max(len(each), 1)
        self.estimates["draw_seconds"] += workload.draw()


def _conditional_tests(design: Design) -> "ConditionalTests":
    """Imported late: the solver's compiler takes a second to load, and enrichment needs none."""
    from genemoment.analyse.conditional import ConditionalTests

    return ConditionalTests(design)


def _designs(prepared: Prepared, settings: Settings) -> Iterator[Design]:
    return designs(prepared.analyses, settings["method"], settings["standardize"], settings["seed"])


def write_work(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, separators=(",", ":")), encoding="utf-8")


def read_work(path: Path | str) -> dict[str, Any]:
    try:
        return dict(json.loads(Path(path).read_bytes()))
    except (ValueError, TypeError) as error:
        raise damaged(path) from error


def damaged(path: Path | str) -> InputError:
    return InputError(f"{Path(path).resolve()} is damaged. Run the same command again.")


def _stored_as(planned: list[Design], min_size: int) -> dict[str, str]:
    """The digests leave out `max_size`: a list that is tested is within it, and can only shrink."""
    stored: dict[str, str] = {}
    for design in planned:
        cohort = design.cohort
        contents = cohort.expression, list(cohort.genes.index), list(cohort.samples.index)
        data = cohort.remembered("digest", partial(content_digest, *contents))
        common = [data, min_size, testing_code(), numerical_versions()]
        common += [getattr(design, item.name) for item in fields(design) if item.name != "analyses"]
        stored |= {
            key: content_digest(common, analysis) for key, analysis in design.analyses.items()
        }
    return stored


def _workload(design: Design, outcomes: int | None = None) -> costs.Workload:
    arms = len(design.first.conditional[1].arm_members)
    shape = len(design.first.rows), design.cohort.expression.shape[1]
    return costs.Workload(*shape, arms, outcomes or len(design.analyses), method=design.method)
