"""Data in memory as a prepared cohort and an analysis, by the functions that the command uses."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from genemoment.analyse.design import Design
from genemoment.api.given_matrix import GivenMatrix, labelled
from genemoment.arrays import Floats
from genemoment.inputs.files import Source
from genemoment.inputs.frames import text_frame, texts, unique_names
from genemoment.inputs.genes import bare_id
from genemoment.inputs.record import Record, counted
from genemoment.inputs.settings import CohortSettings
from genemoment.prepare.analysis import prepare_analysis
from genemoment.prepare.cohort.cleaning import clean_array, measured_samples
from genemoment.prepare.cohort.controls import technical_rows
from genemoment.prepare.cohort.naming import merge_duplicates
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.question.quantities import names_individuals
from genemoment.prepare.store import Cohort, Reading


def design_of(
    matrix: GivenMatrix,
    covariates: Any,
    options: tuple[str, bool, int],
    merging: bool = False,
    *,
    null: Floats | None = None,
    event_levels: Any = None,
    effect_scale: str | None = None,
    **roles: Any,
) -> Design:
    """`roles` holds the values for the keys of an analysis that name a column, such as `arm`."""
    given = {role: one for role, one in roles.items() if one is not None or role == "outcome"}
    columns = [matrix.column(one, _label(role)) for role, one in given.items()]
    labels = list(map(_label, given, columns))
    beside = matrix.sheet[[]] if covariates is None else matrix.beside(covariates, "covariates")
    typed, adjusting = pd.concat([*columns, beside], axis=1), texts(beside.columns)
    names = unique_names([*labels, *(f"{one}_" if one in labels else one for one in adjusting)])
    sheet = text_frame(typed).set_axis(names, axis=1)
    for heading, cells in matrix.sheet.items():
        if names_individuals(str(heading)) and heading not in sheet:  # to warn of any repeats
            sheet[str(heading)] = texts(cells)
    if labelled(matrix.sheet.index):
        sheet.index = matrix.sheet.index.map(str)
    kinds = dict(list(zip(names, typed.dtypes, strict=True))[len(labels) :])
    categorical = [name for name, kind in kinds.items() if kind == "category"]
    # In `obs`, anndata may have made the categories out of text. Any others are meant.
    meant = [n for n in categorical if n not in matrix.sheet or kinds[n].categories.dtype != object]
    cohort = _cohort(matrix, sheet, Reading(categorical=categorical), merging)
    name = columns[0].name if isinstance(columns[0].name, str) else "outcome"
    levels = event_levels if is_list_like(event_levels) else [event_levels]
    question = dict(zip(given, labels, strict=True)) | {
        "covariates": list(kinds),
        "categorical": meant,
        "event_levels": None if event_levels is None else texts(levels),
        "effect_scale": effect_scale,
    }
    settings = AnalysisSettings.from_config(question)
    analysis = prepare_analysis(cohort, settings, method=options[0], null=null)
    record = analysis.record
    gone = (
        f"{counted(one['count'], one['what'][:-1])}: those that {one['reason']}"
        for one in record.left_out
    )
    warn(*cohort.record.lines(), *(f"Left out {text}." for text in gone), *record.warnings)
    return Design(cohort, {name: analysis}, *options)


def _label(role: str, column: pd.Series | None = None) -> str:
    """An event keeps its own name, which may say that 1 means censored."""
    own = texts([column.name])[0] if column is not None and isinstance(column.name, str) else ""
    if role == "event" and own not in ("", "y", "arm", "subject"):
        return own
    return "y" if role == "outcome" else role


def warn(*messages: str) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=4)


def _cohort(matrix: GivenMatrix, sheet: pd.DataFrame, reading: Reading, merging: bool) -> Cohort:
    """A gene that is left out keeps its place as a column of zeros, so that positions hold."""
    values, names, record = matrix.values, np.array(matrix.names, dtype=object), Record()
    source, ids = Source("X", record), matrix.genes.map(str)
    merging = merging and ids.map(bare_id).has_duplicates
    real = ~technical_rows(source, pd.DataFrame({"gene": ids}))
    if merging or not real.all() or not np.isfinite(values).all():
        most = CohortSettings.max_missing
        measured = measured_samples(values[:, real], most)
        record.leave_out("samples", "have mostly missing values", sheet.index[~measured])
        sheet = sheet.assign(y=sheet["y"].where(measured, ""))
        left = values[np.ix_(measured, real)]
        genes = pd.DataFrame({"at": np.flatnonzero(real)}, (ids if merging else names)[real])
        if merging:
            left, genes = merge_duplicates(source, left, genes, "highest_mean", most)
            names[:], names[genes["at"]] = "", genes.index
        names[~real] = ""
        left, kept, cleaning = clean_array(left, genes.index, most)
        record.notes += cleaning.lines()
        values = np.zeros(values.shape)
        values[np.ix_(measured, genes["at"][kept])] = left
    return Cohort(values, sheet, pd.DataFrame(index=names), "", record, reading)
