"""Rows of a matrix that are summaries, control probes or spike-ins."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Mask
from genemoment.inputs.files import Source
from genemoment.inputs.headings import SUMMARY_ROW

_CONTROL = re.compile(
    r"X?AFFX[-._].+|ERCC[-._]\d{5}\b.*|ER_\d{5}|SIRV\d+|(?i:g?spike.?in.*|spike.?\d+|phix(174)?)|"
    r"(POS|NEG)_[A-H]( ?\([\d.]+\))?|"  # NanoString
    r"(?i:(neg(ative)?|pos(itive)?)[-._ ]?(control|ctrl|probe|prb)).*|"
    r"(REV|CON)__[^;]+(;(REV|CON)__[^;]+)*|"  # MaxQuant's decoys and contaminants
    r"BLANK_\d+|[A-Za-z]+Codeword_\d+|"  # Xenium
    r"DarkCorner\d?|GE_BrightCorner|\([-+]\)\w+|E1A_r60_\w+|ETG\d\d_\d+"  # Agilent
)
_GENE_CLASS = re.compile(r"endogenous\d?|main|regular", re.IGNORECASE)
_CONTROL_CLASS = re.compile(
    r"positive|negative|spike.?in|ligation|binding|purification|(control|normgene)->.*|"
    r"biotin|labeling|\w+_hyb|ercc",
    re.IGNORECASE,
)
_CONTROL_FLAG = re.compile(r"(control.?type|is.?(control|spike.?in))\b", re.IGNORECASE)
_FLAGGED = {"1", "-1", "true", "pos", "neg", "positive", "negative"}
_ID_COLUMNS = 3
_MOST_CLASSES = 40
_SUMMED_SAMPLES = 8
_FEWEST_SUMMED = 10


def technical_rows(source: Source, annotation: pd.DataFrame) -> Mask:
    """Which rows are summaries or controls, going by their names and annotation."""
    first = annotation.iloc[:, 0]
    summaries = np.array([bool(SUMMARY_ROW.fullmatch(name)) for name in first], dtype=bool)
    source.record.leave_out("rows", "are totals or a counting tool's summary", first[summaries])
    return summaries | control_rows(source, annotation)


def unnamed_totals(source: Source, values: Floats, names: pd.Series, technical: Mask) -> Mask:
    """Which of the first and last rows is the sum of the others.

    The sum may or may not include the `technical` rows.
    """
    totals, sample = np.zeros(len(names), dtype=bool), np.nan_to_num(values[:_SUMMED_SAMPLES])
    ordinary = np.flatnonzero(~technical)
    if len(ordinary) > _FEWEST_SUMMED and np.isfinite(sample).all():
        for sums in (sample.sum(axis=1), sample[:, ordinary].sum(axis=1)):
            for row in ordinary[[0, -1]]:
                totals[row] |= sums.all() and np.allclose(2 * sample[:, row], sums, 1e-4, 0)
    source.record.leave_out("rows", "are the sum of all others", names[totals])
    return totals


def control_rows(source: Source, annotation: pd.DataFrame) -> Mask:
    """Which rows are control probes or spike-ins."""
    controls = np.zeros(len(annotation), dtype=bool)
    for at, (heading, cells) in enumerate(annotation.items()):
        controls |= cells.isin(_control_marks(heading, cells.unique(), at < _ID_COLUMNS)).to_numpy()
    if controls.any():
        names = max((cells for _, cells in annotation[controls].items()), key=pd.Series.nunique)
        source.record.leave_out("rows", "are control probes or spike-ins", names)
    return controls


def _control_marks(heading: str, cells: Collection[str], holds_ids: bool) -> list[str]:
    if _CONTROL_FLAG.match(heading):
        return [cell for cell in cells if cell.lower() in _FLAGGED]
    if len(cells) < _MOST_CLASSES and any(map(_GENE_CLASS.fullmatch, cells)):
        return list(filter(_CONTROL_CLASS.fullmatch, cells))
    return list(filter(_CONTROL.fullmatch, cells)) if holds_ids else []
