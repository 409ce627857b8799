"""The study's rejection rates and their standard errors.

The outcomes on one matrix are not independent, so standard errors count repetitions.
"""

import numpy as np
import pandas as pd

from genemoment.arrays import Floats
from genemoment.study.designs import N_GENES
from genemoment.study.trust import LEVELS

LEVEL = LEVELS[0]
RUN = ["test", "group_size", "method"]
CURVE = [*RUN, "design", "errors"]
SCENARIO = [*CURVE, "sparsity"]
_POWER_COLUMNS = ["power", "standard_error", "corrected_power", "corrected_standard_error"]
_RESAMPLES = 200


def size_rates(p_values: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """False rejections at each level, pooled over all that `by` does not name."""
    nulls = p_values[p_values["effect"] == 0]
    tables = []
    for level in LEVELS:
        rejected = nulls.assign(rejected=nulls["p_value"] <= level)
        each = rejected.groupby([*by, "repetition"])["rejected"].agg(["size", "mean"]).groupby(by)
        table = each.agg(
            draws=("size", "sum"), rate=("mean", "mean"), standard_error=("mean", "sem")
        )
        tables.append(table.assign(level=level).reset_index())
    return pd.concat(tables, ignore_index=True)[[*by, "level", "draws", "rate", "standard_error"]]


def power_rates(p_values: pd.DataFrame) -> pd.DataFrame:
    """Power at level 0.05, as it is and size-corrected. An effect of NaN is the mean of a curve.

    The correction gives each method the cut-off at which it rejects 5% of the same scenario's
    nulls. Standard errors come from resampling repetitions, so they include that of the cut-off.
    """
    rows = []
    for key, curve in p_values[p_values["sparsity"] == N_GENES].groupby(CURVE):
        table = curve.pivot(index="repetition", columns="effect", values="p_value")
        effects = np.unique(curve["effect"])
        if len(effects) > 1:
            estimates = _resampled_power(table[effects].to_numpy(), effects)
            rows += [(*key, *row) for row in zip([*effects, np.nan], *estimates, strict=True)]
    return pd.DataFrame(rows, columns=[*CURVE, "effect", *_POWER_COLUMNS])


def _resampled_power(p: Floats, effects: Floats) -> tuple[Floats, ...]:
    """Power and size-corrected power, each followed by its bootstrap standard error.

    `p` is repetitions x effects, with NaN in the repetitions that have only the null.
    """
    rng = np.random.default_rng(0)
    whole = ~np.isnan(p).any(axis=1)
    strata = [np.flatnonzero(whole), np.flatnonzero(~whole)]
    resampled = [
        _power(p[np.concatenate([rng.choice(rows, len(rows)) for rows in strata])], effects)
        for _ in range(_RESAMPLES)
    ]
    power, errors = _power(p, effects), np.std(resampled, axis=0, ddof=1)
    if len(strata[0]) < 2:
        errors[:] = np.nan
    return power[0], errors[0], power[1], errors[1]


def _power(p: Floats, effects: Floats) -> Floats:
    """Power and size-corrected power, a row each: at every effect, and then their mean."""
    nulls = np.sort(p[:, effects == 0], axis=None)
    cutoff = nulls[int(LEVEL * nulls.size)]
    rejections = np.array([(p <= LEVEL).sum(axis=0), (p < cutoff).sum(axis=0)])
    rates = rejections / np.isfinite(p).sum(axis=0)
    return np.column_stack([rates, rates[:, effects != 0].mean(axis=1)])
