"""Calibrate a sample of a batch's groups, shard by shard, and put the draws together."""

import logging
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from genemoment.analyse.design import Design, or_status
from genemoment.errors import InputError
from genemoment.pipeline.batch import Batch, batch_designs, damaged
from genemoment.pipeline.costs import balanced_shards
from genemoment.prepare.store import Cohort
from genemoment.results.columns import GROUP_KEY
from genemoment.study.draws import calibrate_group

logger = logging.getLogger(__name__)


def calibrate_shard(
    cohort: Cohort, batch: Batch, shard: int, n_shards: int, groups: int, draws: int
) -> pd.DataFrame:
    """The draws of one shard, which counts from 1, with each analysis under its key."""
    numbers = _sampled(batch, groups, n_shards)[shard - 1]
    frames = []
    for design in batch_designs(cohort, batch.settings):
        for done, number in enumerate(numbers, start=1):
            group = batch.groups[batch.lists[number][0]].restricted(
                design.tester.varying, *batch.sizes
            )
            for keys in _drawn_alike(design):
                options = draws, batch.settings["seed"], design.analyses[keys[0]].outcome
                work = partial(calibrate_group, design.tester, group.positions, *options)
                if not isinstance(table := or_status(group, work), str):
                    named = table.assign(collection=group.collection, group=group.name)
                    frames += [named.assign(analysis=key) for key in keys]
            logger.info("%d of %d groups done", done, len(numbers))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=GROUP_KEY)


def gather_draws(shards: Iterable[str], keys: Mapping[str, str]) -> pd.DataFrame:
    """All draws under the analyses' names, in an order that does not depend on the shards."""
    frames = [frame for frame in map(_read, shards) if len(frame)]
    if not frames:
        raise InputError("No group can be tested, so there is nothing to calibrate.")
    draws = pd.concat(frames, ignore_index=True).sort_values(GROUP_KEY, kind="stable")
    named = [draws[draws["analysis"] == key].assign(analysis=name) for name, key in keys.items()]
    columns = [*GROUP_KEY, *draws.columns.drop(GROUP_KEY)]
    return pd.concat(named, ignore_index=True)[columns]


def _drawn_alike(design: Design) -> list[list[str]]:
    """Numeric outcomes share their draws. The others each have their own events."""
    numeric = [key for key, one in design.analyses.items() if one.outcome.n_events is None]
    return [numeric] * bool(numeric) + [[key] for key in design.analyses if key not in numeric]


def _sampled(batch: Batch, groups: int, n_shards: int) -> list[list[int]]:
    """A seeded sample of the gene lists, dealt to the shards."""
    positions = [tuple(batch.groups[owners[0]].positions) for owners in batch.lists]
    # Sorted, so that the order of the groups in their files does not choose the sample.
    ordered = sorted(range(len(positions)), key=positions.__getitem__)
    chosen = np.random.default_rng(batch.settings["seed"]).permutation(ordered)[:groups].tolist()
    shards = balanced_shards([len(positions[number]) for number in chosen], n_shards)
    return [[chosen[place] for place in shard] for shard in shards]


def _read(path: str) -> pd.DataFrame:
    try:
        return pd.read_parquet(path)
    except ValueError as error:
        raise damaged(path) from error
