"""What a sheet shows and the question overlooks: censoring, individuals, normal tissue."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Mask
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.sample_ids import donor, normal_among_tumours, tcga_sample_type
from genemoment.inputs.settings import hint
from genemoment.prepare.question.design_checks import explains
from genemoment.prepare.question.events import in_words, meaning
from genemoment.prepare.question.quantities import names_individuals, words_of
from genemoment.prepare.question.subjects import FROM_BARCODES, subject_labels
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.prepare.store import Cohort

_ENDPOINT = r"os|pfs|dfs|rfs|efs|dss|css|pfi|dfi|drfs|dmfs|mfs|bcr|ttp|tte|ttr"
_TIME = re.compile(
    rf"\b({_ENDPOINT}|aval|fu|futime|follow ?up|surv(ival)?|(day|week|month|year)s?)\b|time\b"
)
_OTHER_TIME = re.compile(r"\b(age|birth|pack|smok\w+|doubling|isch\w+|collection|year of)\b")
_STATUS_WORD = re.compile(
    rf"({_ENDPOINT})?(status|stat|event|cens|censor(ed|ing)?)?|fustat|cnsr|vital|dead|death|died|"
    r"deceased|alive|overall|survival|surv|relapse|recurrence|progression|disease|free|specific|"
    r"ind|indicator|flag|is|e|ch"
)
_MOST_STATUSES = 4
_STEM = 5
_FEWEST_INDIVIDUALS = 3
_GROUP_OF_CASES = r"(?i)case|control|healthy|normal|yes|no"
_NAMES_SAMPLES = re.compile(r"(bio ?)?(sample|specimen)( ?(id|name|accession|acc))?")
_NORMAL = re.compile(r"\b(normal|healthy|non ?(tumou?r|cancer|malignant)\w*|adjacent)\b")
_TUMOUR = re.compile(r"tumou?r|cancer|carcinoma|metasta|malignant|^primary$")
_MOST_TISSUES = 12


def telling_columns(cohort: Cohort) -> pd.DataFrame:
    """The sheet without its columns of measurements, which show none of these things."""

    def without_measurements() -> pd.DataFrame:
        names = [name for name in cohort.samples if not _holds_measurements(cohort.parsed(name))]
        return cohort.samples[names]

    return cohort.remembered("telling columns", without_measurements)


def _holds_measurements(column: SheetColumn) -> bool:
    many = len(np.unique(column.numbers)) > _MOST_TISSUES
    names_ids = names_individuals(column.name) or _NAMES_SAMPLES.fullmatch(words_of(column.name))
    return many and column.only_numbers and not names_ids


def names_time(heading: str) -> bool:
    words = words_of(heading)
    return bool(_TIME.search(words)) and not _OTHER_TIME.search(words)


def unused_status(sheet: pd.DataFrame, outcome: str) -> str | None:
    """A warning, if the outcome is named like a time and a column seems to say how it ended."""
    words = words_of(outcome)
    if not names_time(outcome):
        return None
    found = [name for name in sheet if name != outcome and is_status(sheet[name], words)]
    if not found:
        return None
    stems = _stems(outcome)
    best = max(found, key=lambda name: (len(stems & _stems(name)), -len(_stems(name))))
    return (
        f"The outcome {shown(outcome)} looks like a time of follow-up, and {shown(best)} like its "
        "status. Censored times are now taken as complete, so a hit may only reflect the length "
        f"of follow-up. To test survival, set {hint('event')} to {shown(best)}."
    )


def _stems(name: str) -> set[str]:
    """The starts of a heading's words, so that progress and progression are one."""
    return {word[:_STEM] for word in words_of(name).split()}


def is_status(cells: pd.Series, time_words: str) -> bool:
    """Whether a column is a status: by its values, or by a heading of only the fitting words."""
    if cells.nunique() > 2 * _MOST_STATUSES:
        return False
    levels = SheetColumn(cells.unique(), "").levels()
    if not 2 <= len(levels) <= _MOST_STATUSES:
        return False
    if {True, False} <= set(map(in_words, levels)):
        return True
    coded = all(level.isdecimal() or meaning(level) is not None for level in levels)
    speaks = coded or any(in_words(level) is not None for level in levels)
    words = set(words_of(str(cells.name)).split())
    of_status = set(filter(_STATUS_WORD.fullmatch, words))
    return speaks and bool(of_status) and words <= {*of_status, *time_words.split()}


def repeated_individuals(sheet: pd.DataFrame, adjusted: list[list[str | None]]) -> str | None:
    """A warning, if some individuals have several samples.

    `adjusted` holds the categorical covariates, of which one may be the individuals already.
    """
    for name, labels in _individuals(sheet):
        counts = Counter(label for label in labels if label is not None)
        repeated = [label for label, count in counts.items() if count > 1]
        if not repeated or len(counts) < _FEWEST_INDIVIDUALS:
            continue
        if any(_nested(levels, labels) for levels in adjusted):
            continue
        where = "The barcodes show" if name is None else f"The column {shown(name)} shows"
        return (
            f"{where} several samples for {counted(len(repeated), 'individual')} "
            f"({examples(repeated, 3)}), and the test takes all samples as independent, so its "
            f"p-values can be far too small. Set {hint('subject')} to "
            f"{shown(name or FROM_BARCODES)}."
        )
    return None


def _individuals(sheet: pd.DataFrame) -> Iterator[tuple[str | None, list[str | None]]]:
    for name in filter(names_individuals, sheet):
        if not sheet[name].str.fullmatch(_GROUP_OF_CASES).any():
            yield name, subject_labels(SheetColumn(sheet[name], name)).tolist()
    for name in sheet:  # The runs of one sample. A few values under such a heading are its kinds.
        if _NAMES_SAMPLES.fullmatch(words_of(name)) and sheet[name].nunique() > _MOST_TISSUES:
            yield name, subject_labels(SheetColumn(sheet[name], name)).tolist()
    yield None, [donor(str(sample)) for sample in sheet.index]
    for name in sheet:
        if donor(sheet[name].iloc[0]):
            yield name, list(map(donor, sheet[name]))


def _nested(inner: list[str | None], outer: list[str | None]) -> bool:
    """Whether no level of `inner` holds two levels of `outer`."""
    pairs = {pair for pair in zip(inner, outer, strict=True) if pair[1] is not None}
    return len(pairs) == len(dict(pairs))


def mixed_tissues(sheet: pd.DataFrame, allowed_for: list[Floats]) -> str | None:
    """A warning, if normal tissue lies among tumours.

    `allowed_for` holds the outcome, arm and covariates, one of which may be the tissue.
    """
    for is_normal, warning in _normal_samples(sheet):
        if not any(explains([values], is_normal.astype(float)) for values in allowed_for):
            return warning
    return None


def _normal_samples(sheet: pd.DataFrame) -> Iterator[tuple[Mask, str]]:
    for name in sheet:
        values = sheet[name].unique()
        spelt = {cell: words_of(cell) for cell in values} if len(values) <= _MOST_TISSUES else {}
        normal = [cell for cell, words in spelt.items() if _NORMAL.search(words)]
        tumour = [cell for cell in spelt if cell not in normal and _TUMOUR.search(spelt[cell])]
        if normal and tumour:
            is_normal = sheet[name].isin(normal).to_numpy()
            warning = (
                f"The column {shown(name)} shows normal tissue in "
                f"{counted(int(is_normal.sum()), 'sample')} ({examples(normal)}) among tumours. "
                f"To use one kind, set {hint('keep')}, for example to {f'{name}={tumour[0]}'!r}."
            )
            yield is_normal, warning
    ids = list(map(str, sheet.index))
    if by_barcode := normal_among_tumours(ids):
        yield np.array([(tcga_sample_type(name) or "").startswith("1") for name in ids]), by_barcode
