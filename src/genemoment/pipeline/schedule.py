"""The tests that a batch still lacks, and how they are dealt to any number of shards."""

import heapq
import math
from dataclasses import dataclass, field
from typing import NamedTuple

from genemoment.pipeline.costs import default_shards

ENRICHMENT = -1
"""In place of a gene list's number: the enrichment test of all groups."""


class Task(NamedTuple):
    """The fit of one gene list for some analyses, or the enrichment test of one."""

    gene_list: int
    analyses: int
    """A place in `Schedule.analyses`."""
    seconds: float


Shard = dict[int, list[Task]]
"""Tasks by design."""


@dataclass(frozen=True)
class Schedule:
    starts: list[float] = field(default_factory=list)
    """For each design, the seconds that a shard spends before its first task."""
    tasks: list[list[Task]] = field(default_factory=list)
    """For each design."""
    analyses: list[list[str]] = field(default_factory=list)
    """The sets of analyses that lack some list."""

    def add_design(self, start: float, tasks: list[tuple[int, tuple[str, ...], float]]) -> None:
        places: dict[tuple[str, ...], int] = {}
        for _, keys, _ in tasks:
            places.setdefault(keys, len(self.analyses) + len(places))
        if tasks:
            self.starts.append(start)
            self.tasks.append([Task(n, places[keys], round(cost, 5)) for n, keys, cost in tasks])
            self.analyses.extend(map(list, places))

    @property
    def n_tests(self) -> int:
        tasks = (task for design in self.tasks for task in map(Task._make, design))
        return sum(len(self.analyses[t.analyses]) for t in tasks if t.gene_list != ENRICHMENT)

    def default_shards(self, cores: int | None) -> int:
        """How many shards suit the work. One start is left out, as more shards only repeat it."""
        seconds = sum(self._spans()) - max(self.starts, default=0)
        return max(min(default_shards(seconds, cores), sum(map(len, self.tasks))), 1)

    def dealt(self, n_shards: int) -> list[Shard]:
        """Shards of even cost, each with few designs, as every design costs a start.

        The designs are laid end to end and cut into equal lengths. Those shards that a design
        reaches into take its tasks, costliest first, in turn of the most room left.
        """
        shards: list[Shard] = [{} for _ in range(n_shards)]
        spans, end = self._spans(), 0.0
        length = sum(spans) / n_shards
        for design, span in enumerate(spans):
            begin, end = end, end + span
            first = min(int(begin / length), n_shards - 1)
            rooms = [
                (max(begin, shard * length) - min(end, (shard + 1) * length), shard)
                for shard in range(first, max(min(math.ceil(end / length), n_shards), first + 1))
            ]
            heapq.heapify(rooms)
            for task in sorted(map(Task._make, self.tasks[design]), key=lambda t: -t.seconds):
                lack, shard = rooms[0]
                shards[shard].setdefault(design, []).append(task)
                heapq.heapreplace(rooms, (lack + task.seconds, shard))
        return [{design: sorted(tasks) for design, tasks in shard.items()} for shard in shards]

    def shard_seconds(self, n_shards: int) -> list[float]:
        return [
            sum(
                self.starts[design] + sum(t.seconds for t in tasks)
                for design, tasks in shard.items()
            )
            for shard in self.dealt(n_shards)
        ]

    def _spans(self) -> list[float]:
        pairs = zip(self.starts, self.tasks, strict=True)
        return [start + sum(seconds for _, _, seconds in tasks) for start, tasks in pairs]
