"""The quality of a cohort's samples: technical measures, and flags. No sample is dropped for it."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Mask, Positions
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint


class Measure(NamedTuple):
    unit: str
    noticeable_ratio: float
    """Between two classes. A smaller ratio moves no gene enough to matter."""


MEASURES = {
    "depth": Measure("reads", 2.0),
    "n_cells": Measure("cells", 2.0),
    "genes_detected": Measure("genes", 1.2),
}
"""They serve as columns of the sheet do, on a log2 scale."""

_SAMPLED_GENES = 2000
_SAMPLES_AT_ONCE = 1000
_FEWEST_GENES = 30
_FEW_READS, _FEW_GENES = 0.1, 0.5
"""As shares of the median sample's."""
_EXACT_COPY, _NEAR_COPY = 0.01, 0.2
_FAR_RATIO, _FAR_DEVIATIONS = 1.6, 6.0
_MOST_OUTLIERS = 0.1
_ZERO_BLOCK = 0.05
_SURELY_COUNTED = 30


def measure_samples(
    values: Floats, ids: pd.Index, scale: str, n_cells: Mapping[str, int] | None = None
) -> pd.DataFrame:
    """What only the values as they were given can show, before any is filtered or transformed."""
    table = pd.DataFrame(index=ids)
    if scale == "counts":
        table["depth"] = [np.nansum(sample) for sample in values]
    if n_cells:
        table["n_cells"] = pd.Series(n_cells, dtype=float).reindex(ids)
    sampled = _some_genes(values)
    zero_is_lowest = not (sampled < 0).any()
    if zero_is_lowest and (scale == "counts" or (sampled == 0).any()):
        table["genes_detected"] = [float(np.count_nonzero(sample > 0)) for sample in values]
    table["unexpected_zeros"] = _unexpected_zeros(sampled, scale, zero_is_lowest)
    return table


def with_flags(measures: pd.DataFrame, expression: Floats) -> pd.DataFrame:
    """The measures, with each sample's closest other sample in the prepared matrix, and flags."""
    sampled = _some_genes(expression)
    closest, distances, spread = _neighbours(sampled)
    copies = distances[:, 0] <= _EXACT_COPY * spread
    if sampled.shape[1] < _FEWEST_GENES:
        copies = (distances[:, 0] <= 1e-6 * spread) & (sampled.shape[1] >= 10)
    comparable = sampled.shape[1] >= _FEWEST_GENES and len(sampled) >= 6
    if comparable:
        copies |= distances[:, 0] <= _NEAR_COPY * np.median(distances[:, 1])
    # Replicates lie close together, so an outlier is far even from its closest samples.
    gaps = distances[:, 1 if copies.any() or len(copies) > 30 else 0]
    outliers = _far(gaps) if comparable else np.zeros(len(gaps), dtype=bool)
    if outliers.sum() > max(3, _MOST_OUTLIERS * len(outliers)):  # a noisier kind of sample
        outliers[outliers] = _far(gaps[outliers])
    flags = {
        "few_reads": _low(measures, "depth", _FEW_READS),
        "few_genes": _low(measures, "genes_detected", _FEW_GENES),
        "zero_block": measures["unexpected_zeros"].to_numpy() >= _ZERO_BLOCK,
        "copy": copies,
        "outlier": outliers,
    }
    rows = zip(*flags.values(), strict=True)
    return measures.assign(
        closest=measures.index[closest].astype(str),
        distance=distances[:, 0],
        remoteness=np.where(np.isfinite(gaps), gaps, np.nan) / (np.median(gaps) or np.nan),
        flags=[";".join(np.compress(raised, list(flags))) for raised in rows],
    )


def _some_genes(values: Floats) -> Floats:
    return np.array(values[:, :: -(-values.shape[1] // _SAMPLED_GENES)], dtype=np.float64)


def _unexpected_zeros(values: Floats, scale: str, zero_is_lowest: bool) -> Floats:
    """Each sample's share of genes that are exactly 0, where the others' values rule that out."""
    zeros = values == 0
    if not zeros.any():
        return np.zeros(len(values))
    if not zero_is_lowest:  # Among centred values, rounding gives every sample a few.
        return np.maximum(zeros.mean(axis=1) - 3 * np.quantile(zeros.mean(axis=1), 0.25), 0.0)
    depths = np.ones((len(values), 1))
    if scale == "counts":
        depths = np.maximum(np.nansum(values, axis=1, keepdims=True), 1)
    seen = pd.DataFrame(np.where(zeros, np.nan, values / depths))
    enough = seen.count().to_numpy() >= max(3, 0.2 * len(values))
    lowest, typical = seen.min().to_numpy(), seen.median().to_numpy()
    if scale == "counts":
        sure = np.minimum(typical / 3, 5 * lowest) * depths >= _SURELY_COUNTED
    else:  # A gene that fades to 0 has values on the way there.
        logs = (lambda level: level) if scale == "log" else (lambda level: np.log2(1 + level))
        sure = np.broadcast_to(logs(lowest) >= np.maximum(logs(typical) / 2, 2), zeros.shape)
    sure = sure & enough
    return np.asarray((zeros & sure).sum(axis=1) / np.maximum(sure.sum(axis=1), _FEWEST_GENES))


def _neighbours(values: Floats) -> tuple[Positions, Floats, float]:
    """Each sample's closest, its distances to its closest two, and the usual distance of any two.

    A distance is the root mean square of the genes' differences, less their mean.
    """
    values = values - values.mean(axis=0)
    values -= values.mean(axis=1, keepdims=True)
    squares, size = np.einsum("ij,ij->i", values, values), len(values)
    closest, nearest = np.empty(size, np.intp), np.empty((size, 2))
    for start in range(0, size, _SAMPLES_AT_ONCE):
        rows = np.arange(start, min(start + _SAMPLES_AT_ONCE, size))
        distances = squares[rows, None] + squares - 2 * values[rows] @ values.T
        distances[np.arange(len(rows)), rows] = np.inf
        closest[rows], nearest[rows] = distances.argmin(axis=1), np.partition(distances, 1)[:, :2]
    n_genes = values.shape[1]
    spread = float(np.sqrt(2 * np.median(squares) / n_genes))
    return closest, np.sqrt(np.maximum(nearest, 0) / n_genes), spread


def _far(distances: Floats) -> Mask:
    typical = np.median(distances)
    deviation = 1.4826 * np.median(np.abs(distances - typical))
    bound = max(_FAR_RATIO * typical, typical + _FAR_DEVIATIONS * deviation)
    return np.asarray((distances > bound) & (typical > 0))


def _low(measures: pd.DataFrame, name: str, share: float) -> Mask:
    if name not in measures:
        return np.zeros(len(measures), dtype=bool)
    return np.asarray(measures[name] < share * measures[name].median())


def quality_warnings(
    quality: pd.DataFrame | None, rows: Positions, subjects: Positions | None
) -> Iterator[str]:
    """A warning for each kind of flag among the samples of an analysis."""
    if quality is None or not any(quality["flags"].to_numpy()[rows]):
        return
    used = quality.iloc[rows]
    flagged = {flag: used[used["flags"].str.contains(flag)] for flag in _FAULTS}
    flagged["outlier"] = flagged["outlier"].query(f"remoteness >= {_worth_a_warning(len(used))}")
    named: set[str] = set()
    for flag, fault in _FAULTS.items():
        # A failed library is an outlier too, and is named once.
        if len(samples := flagged[flag].drop(index=list(named), errors="ignore")):
            named.update(samples.index)
            have = "has" if len(samples) == 1 else "have"
            yield (
                f"{counted(len(samples), 'sample')} ({examples(samples.index, 6)}) {have} "
                f"{fault(samples, quality)}. Such samples are kept. To leave one out, remove it "
                "from your sample sheet or h5ad file."
            )
    yield from _copies(used, subjects)


def _worth_a_warning(n_samples: int) -> float:
    """The remoteness from which one outlier may bear on the results of so many samples."""
    return 0.0 if n_samples < 30 else 2.0 if n_samples < 500 else 3.0


def _few(name: str, what: str) -> "Fault":
    def fault(samples: pd.DataFrame, everyone: pd.DataFrame) -> str:
        return (
            f"{what}, as a failed library has: at most {samples[name].max():,.0f}, where the "
            f"median is {everyone[name].median():,.0f}"
        )

    return fault


def _zero_block(samples: pd.DataFrame, everyone: pd.DataFrame) -> str:
    return (
        f"exactly 0 for up to {samples['unexpected_zeros'].max():.0%} of the genes that the "
        "other samples clearly have. If 0 means not measured, write NA in its place"
    )


def _outlier(samples: pd.DataFrame, everyone: pd.DataFrame) -> str:
    return (
        "expression far from that of the others, as an outlier has: up to "
        f"{samples['remoteness'].max():.1f} times as far from its neighbours as is usual"
    )


Fault = Callable[[pd.DataFrame, pd.DataFrame], str]
_FAULTS: dict[str, Fault] = {
    "few_reads": _few("depth", "few reads"),
    "few_genes": _few("genes_detected", "few detected genes"),
    "zero_block": _zero_block,
    "outlier": _outlier,
}


def _copies(used: pd.DataFrame, subjects: Positions | None) -> Iterator[str]:
    """Copies that are declared to be of one subject are allowed for already."""
    subject_of = dict(
        zip(used.index, range(len(used)) if subjects is None else subjects, strict=True)
    )
    closest = used.loc[used["flags"].str.contains("copy"), "closest"]
    pairs = {
        tuple(sorted([str(sample), other])): None
        for sample, other in closest.items()
        if subject_of.get(other, subject_of[sample]) != subject_of[sample]
    }
    if pairs:
        named = "; ".join(f"{shown(a)} and {shown(b)}" for a, b in list(pairs)[:4])
        more = "; and more in sample_quality.tsv" if len(pairs) > 4 else ""
        yield (
            f"In {counted(len(pairs), 'pair')}, the two samples have identical or nearly identical "
            f"expression ({named}{more}). A copy counts as new evidence, so p-values can be far "
            f"too small. Remove the copies, or give each pair one value in {hint('subject')}."
        )
