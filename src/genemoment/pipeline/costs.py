"""What a run will cost, and how to share it out."""

import heapq
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from genemoment.inputs.settings import COMPRESSION_SUFFIXES

CALIBRATION_SCENARIOS = 25
CALIBRATION_SCANS = 30
_USUAL_GROUP_SIZE = 40
_BASE_MEGABYTES = 500
_MATRIX_COPIES = 3
_SPECTRUM_COPIES = 2
IMPORT_SECONDS = 2
_LEAST_SHARD_SECONDS = 2
_LOCAL_SHARD_SECONDS = 180
_CLUSTER_SHARD_SECONDS = 60
_MOST_SHARDS = 200
_UNMADE_BYTES = 20_000_000  # a guess at a file that an upstream rule has yet to write


@dataclass(frozen=True)
class Workload:
    """CPU seconds on one design. `benchmarks/growth.py` sets them beside measured ones."""

    n_samples: int
    n_genes: int
    arms: int = 1
    outcomes: int = 1
    method: str = field(default="adjusted", kw_only=True)

    def start(self) -> float:
        return IMPORT_SECONDS + self.preparation()

    def preparation(self) -> float:
        """The set-up of a design. With thousands of samples, it is mostly each arm's spectrum."""
        spectra = self._rank * (
            3e-11 * self.n_samples * self.n_genes + 2.5e-10 * self.arms * self._rank**2
        )
        return self._seconds(0, 4e-8, 0) + spectra + self.outcomes * self._seconds(0.02, 1e-9, 0)

    def group(self, size: int) -> float:
        """The fits of a group's genes, and the test of every outcome."""
        # With the paper's penalty, the genes in a fit grow in number with the samples.
        dense = 1e-10 * self.n_samples * self._rank**2 * (self.method == "published")
        gene = self._seconds(1.1e-3, 1.5e-10, 2e-10) * (1.4 if self.arms == 2 else 1) + dense
        outcome = self._seconds(5e-3, 1e-9, 5e-9) + 1.5e-4 * size + dense
        shared = self._seconds(3e-3, 2e-9, 1e-8) + 1e-5 * self.n_samples
        return shared + size * gene + self.outcomes * outcome

    def enrichment(self, n_groups: int, is_linear: bool, by_change: bool = False) -> float:
        """The enrichment test of one analysis.

        Unless its model is linear, a likelihood is maximised for each group. A test by change fits
        every gene anew.
        """
        each = self.n_samples * (1e-7 if is_linear else 1e-6) * self.arms
        return (
            0.01 + (2e-8 if by_change else 1e-9) * self.n_samples * self.n_genes + n_groups * each
        )

    def draw(self) -> float:
        """One more simulated outcome for a group that is fitted."""
        return self._seconds(3e-3, 3e-10, 5e-9)

    @property
    def _rank(self) -> int:
        return min(self.n_samples // self.arms, self.n_genes)

    def _seconds(self, fixed: float, per_value: float, per_axis: float) -> float:
        return fixed + self.n_samples * (per_value * self.n_genes + per_axis * self._rank)


def testing_megabytes(n_samples: int, n_genes: int) -> int:
    """The bound on a shard's peak memory: copies of the matrix, and room for its spectrum."""
    columns = _MATRIX_COPIES * n_genes + _SPECTRUM_COPIES * min(n_samples, n_genes)
    return _BASE_MEGABYTES + math.ceil(8 * n_samples * columns / 1e6)


def preparing_megabytes(expression: Sequence[str], files: Iterable[str]) -> int:
    """The memory to read a cohort: a count takes 3 bytes of text, and 8 in each of a few copies."""
    size = _matrix_bytes(expression) + _unpacked_bytes(set(files) - set(expression))
    return 2 * _BASE_MEGABYTES + math.ceil(10 * size / 1e6)


def balanced_shards(costs: Sequence[float], n_shards: int) -> list[list[int]]:
    """Deal the items, costliest first, each to the shard with the least work so far."""
    shards: list[list[int]] = [[] for _ in range(n_shards)]
    loads = [(0.0, shard) for shard in range(n_shards)]
    for item in sorted(range(len(costs)), key=lambda item: -costs[item]):
        load, shard = loads[0]
        shards[shard].append(item)
        heapq.heapreplace(loads, (load + costs[item], shard))
    return [sorted(shard) for shard in shards]


def rough_seconds(expression: Sequence[str], annotations: Iterable[str], outcomes: int) -> float:
    """CPU time going by file sizes alone, as shards are counted before any file is read."""
    values = _matrix_bytes(expression) // 7
    memberships = min(max(_unpacked_bytes(annotations) // 10, 100), 300_000)
    n_samples = min(max(math.isqrt(values) // 3, 1), 500)
    workload = Workload(n_samples, values // n_samples, outcomes=outcomes)
    return memberships / _USUAL_GROUP_SIZE * workload.group(_USUAL_GROUP_SIZE)


def default_shards(seconds: float, cores: int | None) -> int:
    """The number of shards: whole rounds of the `cores`, each short. None is a cluster."""
    if cores is None:
        return min(math.ceil(seconds / _CLUSTER_SHARD_SECONDS), _MOST_SHARDS)
    rounds = math.ceil(seconds / (cores * _LOCAL_SHARD_SECONDS))
    return min(cores * rounds, math.ceil(seconds / _LEAST_SHARD_SECONDS), max(_MOST_SHARDS, cores))


def _matrix_bytes(files: Sequence[str]) -> int:
    """The bytes of a matrix's values. A file for each sample is mostly ids."""
    return _unpacked_bytes(files) // (1 if len(files) == 1 else 5)


def _unpacked_bytes(files: Iterable[str]) -> int:
    packed = (*COMPRESSION_SUFFIXES, ".xlsx")
    sizes = {
        path: os.path.getsize(path) if os.path.exists(path) else _UNMADE_BYTES for path in files
    }
    return sum(size * (3 if path.lower().endswith(packed) else 1) for path, size in sizes.items())


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
