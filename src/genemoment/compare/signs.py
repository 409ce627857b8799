"""Whether a group's driver genes point the same way in every replicate."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from genemoment.results.columns import GROUP_NAME
from genemoment.results.folder import AnalysisResults

_GENE = [*GROUP_NAME, "key"]


def sign_agreement(analyses: Sequence[AnalysisResults], turns: Sequence[int]) -> pd.DataFrame:
    """For each group, the genes that drive it in some analysis and were measured in two or more.

    `drivers` spells out each gene's signs in the order of the analyses, with 0 where it was not
    measured; `sign_agreement` is the share of these genes that have one sign throughout. An
    analysis whose entry of `turns` is -1 has its signs reversed.
    """
    drivers = _keyed(pd.concat([analysis.drivers for analysis in analyses]))
    drivers = drivers.sort_values("z", key=np.abs, ascending=False, kind="stable")
    drivers = drivers.drop_duplicates(_GENE)[[*_GENE, "gene"]]
    signs = np.column_stack([_signs(drivers, analysis) for analysis in analyses]) * turns
    measured = np.count_nonzero(signs, axis=1)
    marks = ["".join("0+-"[sign] for sign in row) for row in signs]
    drivers = drivers.assign(
        agrees=np.abs(signs.sum(axis=1)) == measured,
        label=[f"{gene}({mark})" for gene, mark in zip(drivers["gene"], marks, strict=True)],
    )
    by_group = drivers[measured >= 2].groupby(GROUP_NAME)
    return by_group.agg(
        n_drivers=("agrees", "size"), sign_agreement=("agrees", "mean"), drivers=("label", ";".join)
    )


def _keyed(genes: pd.DataFrame) -> pd.DataFrame:
    """The genes with a key that ignores their letter case and their Ensembl version."""
    names = genes["gene"].str.upper()
    return genes.assign(key=names.str.replace(r"^(ENS[A-Z]*\d+)\.\d+$", r"\1", regex=True))


def _signs(drivers: pd.DataFrame, analysis: AnalysisResults) -> np.ndarray:
    genes = _keyed(analysis.genes).drop_duplicates(_GENE)
    scores = drivers[_GENE].merge(genes, on=_GENE, how="left")["z"].to_numpy(float)
    return np.sign(np.nan_to_num(scores)).astype(int)


def signed_differently(analyses: Sequence[AnalysisResults]) -> list[str]:
    """The groups with a member that counts up in one analysis and down in another."""
    if not any(analysis.summary.procedure.signed_groups for analysis in analyses):
        return []
    genes = pd.concat(analysis.genes[[*GROUP_NAME, "gene", "weight"]] for analysis in analyses)
    weights = genes.fillna({"weight": 1.0}).groupby([*GROUP_NAME, "gene"])["weight"]
    is_opposed = (weights.min() < 0) & (weights.max() > 0)
    return is_opposed.index[is_opposed].unique("group").tolist()
