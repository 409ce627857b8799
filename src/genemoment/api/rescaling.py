"""A matrix in memory as a prepared cohort: cleaned and, if asked, brought to a log scale."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from genemoment.api.given_matrix import GivenMatrix
from genemoment.arrays import Floats
from genemoment.inputs import limits
from genemoment.inputs.files import Source
from genemoment.inputs.genes import bare_id
from genemoment.inputs.record import Record
from genemoment.inputs.settings import CohortSettings, hint
from genemoment.prepare.cohort.cleaning import clean_array, measured_samples
from genemoment.prepare.cohort.controls import technical_rows
from genemoment.prepare.cohort.naming import merge_duplicates
from genemoment.prepare.cohort.scale import choose_scale, counts_to_log, linear_to_log
from genemoment.prepare.store import Cohort, Reading

_PROBED_SAMPLES = 200
_FEW_EXPRESSED = 0.05


def prepared_cohort(
    matrix: GivenMatrix, sheet: pd.DataFrame, reading: Reading, scale: str | None, merging: bool
) -> Cohort:
    """A gene that is left out keeps its place as a column of zeros, so that positions hold.

    A sample that is left out loses its outcome, which is the first column of the sheet.
    """
    values, names, record = matrix.values, np.array(matrix.names, dtype=object), Record()
    source, ids = Source(matrix.name, record), matrix.genes.map(str)
    settings = CohortSettings.from_config({"expression": matrix.name, "scale": scale})
    _warn_of_the_unprepared(matrix, record, scale)
    by_name, merging = merging, merging and ids.map(bare_id).has_duplicates
    real = ~technical_rows(source, pd.DataFrame({"gene": ids}))
    if not (
        merging or scale not in (None, "log") or not real.all() or not np.isfinite(values).all()
    ):
        return Cohort(values, sheet, _genes(matrix, names, reading), "", record, reading)
    measured = measured_samples(values[:, real], settings.max_missing)
    record.leave_out("samples", "have mostly missing values", sheet.index[~measured])
    left, kind = values[np.ix_(measured, real)], "log"
    if scale is not None:
        quiet = Source(matrix.name, Record())  # What the user asked for needs no telling.
        kind = choose_scale(source if scale == "auto" else quiet, left, scale).name
    if kind == "counts":
        has_reads = np.nanmax(left, axis=1) > 0
        record.leave_out("samples", "have no reads", sheet.index[measured][~has_reads])
        left, measured[measured] = left[has_reads], has_reads
    genes = pd.DataFrame({"at": np.flatnonzero(real)}, (ids if merging else names)[real])
    if merging:
        rule = "sum" if kind == "counts" else "highest_mean"
        left, genes = merge_duplicates(source, left, genes, rule, settings.max_missing)
    left, genes = _on_log_scale(source, left, genes, kind, settings.min_count)
    if by_name:
        names[:], names[genes["at"]] = "", genes.index
    names[~real] = ""
    left, kept, cleaning = clean_array(left, genes.index, settings.max_missing)
    record.notes += cleaning.lines()
    values = np.zeros(values.shape)
    values[np.ix_(measured, genes["at"][kept])] = left
    sheet = sheet.assign(**{sheet.columns[0]: sheet.iloc[:, 0].where(measured, "")})
    return Cohort(values, sheet, _genes(matrix, names, reading), "", record, reading)


def _genes(matrix: GivenMatrix, names: NDArray[np.object_], reading: Reading) -> pd.DataFrame:
    """The genes under all their ids. One that is left out has none."""
    others = {key: np.where(names == "", "", matrix.other_ids[key]) for key in reading.id_columns}
    return pd.DataFrame(others, names)


def _on_log_scale(
    source: Source, values: Floats, genes: pd.DataFrame, kind: str, min_count: float
) -> tuple[Floats, pd.DataFrame]:
    if kind == "counts":
        values, expressed, _ = counts_to_log(source, values, min_count)
        if expressed.mean() < _FEW_EXPRESSED:
            source.warn(
                f"only {expressed.sum():,} of its {len(expressed):,} genes have enough reads to be "
                f"kept. If these are no raw counts of whole samples, see {hint('scale')}."
            )
        return values, genes[expressed]
    if kind == "linear":
        linear_to_log(source, values)
    return values, genes


def _warn_of_the_unprepared(matrix: GivenMatrix, record: Record, scale: str | None) -> None:
    if limits.looks_like_cells(matrix.values, list(map(str, matrix.sheet.index))):
        record.warn(
            f"{matrix.name} looks like single cells. The cells of one donor are no independent "
            f"samples, so p-values would be far too small. Sum them with {hint('pseudobulk')}."
        )
    some = matrix.values[:: len(matrix.values) // _PROBED_SAMPLES + 1]
    if (
        scale is not None
        or not np.isfinite(some).any()
        or np.isinf(some).any()
        or np.nanmin(some) < 0
    ):
        return
    seeming = choose_scale(Source(matrix.name, Record()), some.copy(), "auto")
    if seeming.name != "log" and not seeming.undone:
        what = "raw counts" if seeming.name == "counts" else "values on a linear scale, such as TPM"
        record.warn(
            f"{matrix.name} looks like {what}, and is used as it is, which can hide any effect. "
            f"The tests need a log scale: set {hint('scale')} to {seeming.name!r}."
        )
