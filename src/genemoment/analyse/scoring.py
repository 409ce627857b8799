"""Each sample's group scores and leading genes, for the figures and the user's own."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from genemoment.analyse.design import Design
from genemoment.prepare.groups import Group
from genemoment.results.columns import GROUP_NAME
from genemoment.results.findings import Finding
from genemoment.results.scores import SampleScores

_GROUPS_AT_ONCE = 64
_GENES_PER_FINDING = 20


def sample_scores(
    design: Design, groups: Sequence[Group], findings: Iterable[Finding]
) -> SampleScores:
    usable = [group for group in groups if group.status == "ok"]
    lists, samples = [group.positions for group in usable], design.first.sample_ids
    scores = [np.empty((0, len(design.matrix[1])))] + [
        design.scorer.scores(lists[start : start + _GROUPS_AT_ONCE])
        for start in range(0, len(lists), _GROUPS_AT_ONCE)
    ]
    names = pd.MultiIndex.from_tuples(
        [(one.collection, one.name) for one in usable], names=GROUP_NAME
    )
    leading = sorted({gene for one in findings for gene in list(one.drivers)[:_GENES_PER_FINDING]})
    genes = design.scorer.standardised(design.cohort.genes.index.get_indexer(leading))
    return SampleScores(
        pd.DataFrame(np.vstack(scores), names, samples).sort_index(),
        pd.DataFrame(genes, pd.Index(leading, name="gene"), samples),
    )
