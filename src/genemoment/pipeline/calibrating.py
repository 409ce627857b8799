"""Calibrate a sample of a batch's groups, shard by shard, and put the draws together."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from genemoment.analyse.conditional import or_status
from genemoment.analyse.design import Design
from genemoment.analyse.enriching import usable_groups
from genemoment.errors import InputError
from genemoment.pipeline.batch import Batch, damaged
from genemoment.pipeline.costs import balanced_shards
from genemoment.pipeline.entries import analysis_name
from genemoment.prepare.groups import Group
from genemoment.prepare.store import Cohort
from genemoment.results.columns import GROUP_KEY
from genemoment.study.draws import calibrate_group
from genemoment.study.enrichment_draws import SCANS_PER_DRAW, enrichment_draws

_COLUMNS = [*GROUP_KEY, "kind", "scenario", "noise", "effect", "draw", "p_value", "p_max", "p_sum"]

logger = logging.getLogger(__name__)


def calibrate_shard(
    cohort: Cohort, batch: Batch, shard: int, n_shards: int, groups: int, draws: int
) -> pd.DataFrame:
    """The draws of one shard, which counts from 1, with each analysis under its key."""
    frames, seed = list[pd.DataFrame](), batch.settings["seed"]
    for design in batch.designs(cohort):
        listed = usable_groups(batch.lists(cohort, design).groups, design.varying, *batch.sizes)
        sample = _sampled(listed, groups, seed)
        if design.first.procedure.has_conditional:
            share = balanced_shards([len(group.positions) for group in sample], n_shards)[shard - 1]
            frames += _conditional_draws(design, [sample[at] for at in share], draws)
        scans = range(shard - 1, SCANS_PER_DRAW * draws, n_shards) if sample else ()
        for key in design.analyses:
            tables = (enrichment_draws(design, key, sample, scan) for scan in scans)
            frames += [table.assign(analysis=key) for table in tables]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=GROUP_KEY)


def _conditional_draws(design: Design, groups: list[Group], draws: int) -> Iterator[pd.DataFrame]:
    for done, group in enumerate(groups, start=1):
        for keys in _drawn_alike(design):
            options = draws, design.seed, design.analyses[keys[0]].conditional[0]
            work = partial(calibrate_group, design.tester, group.positions, *options)
            if not isinstance(table := or_status(group, work), str):
                named = table.assign(collection=group.collection, group=group.name)
                yield from (named.assign(analysis=key) for key in keys)
        logger.info("%d of %d groups done", done, len(groups))


def gather_draws(shards: Iterable[str], entries: Mapping[str, str]) -> pd.DataFrame:
    """All draws under the analyses' names, in an order that does not depend on the shards."""
    frames = [frame for frame in map(_read, shards) if len(frame)]
    if not frames:
        raise InputError("No group can be tested, so there is nothing to calibrate.")
    draws = pd.concat(frames, ignore_index=True)
    scans = draws["draw"].where(draws["kind"].str.startswith("enrichment"), -1)
    draws = draws.assign(scan=scans).sort_values([*GROUP_KEY, "scan"], kind="stable")
    keys = draws["analysis"].str.partition("/")
    named = [
        draws[keys[0] == key].assign(analysis=keys[2].map(partial(analysis_name, name)))
        for name, key in entries.items()
    ]
    return pd.concat(named, ignore_index=True).reindex(columns=_COLUMNS)


def _drawn_alike(design: Design) -> list[list[str]]:
    """Numeric outcomes share their draws. The others each have their own events."""
    counts = {key: analysis.conditional[0].n_events for key, analysis in design.analyses.items()}
    numeric = [key for key, n_events in counts.items() if n_events is None]
    return [keys for keys in [numeric, *([key] for key in counts if key not in numeric)] if keys]


def _sampled(groups: list[Group], count: int, seed: int) -> list[Group]:
    """A seeded sample of the distinct gene lists, whatever their order in their files."""
    tested = {tuple(group.positions): group for group in reversed(groups) if group.status == "ok"}
    ordered = [tested[positions] for positions in sorted(tested)]
    return [ordered[at] for at in np.random.default_rng(seed).permutation(len(ordered))[:count]]


def _read(path: str) -> pd.DataFrame:
    try:
        return pd.read_parquet(path)
    except ValueError as error:
        raise damaged(path) from error
