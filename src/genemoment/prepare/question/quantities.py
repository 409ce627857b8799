"""Numbers that may be no quantities: codes for "unknown", and numbered classes or individuals."""

import re
from itertools import takewhile

import numpy as np

from genemoment.arrays import Floats
from genemoment.inputs.record import counted, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.values import as_text
from genemoment.prepare.sheet_column import SheetColumn

# 9, 99, 999.9, 98, 77, 888, -1, -4, -9, -666 and so on.
_CODE = re.compile(r"-\d|-?(9*[789]|77+|88+|666+|99+\.9+)")
_GAP_TO_SPAN = 1.5
_LEAST_GAP = 2
_MOST_CLASSES = 9
_MOST_NUMBERED_CATEGORIES = 10
_NAMES_LABELS = re.compile(
    r"(batch|site|plate|cent(er|re)|clusters?|lane|subtype|\b(type|class|cohort|study|race|"
    r"ethnicity|histology|hospital|chip|slide|run|date|id|code|leiden|louvain))( ?id| no| number)?$"
)
_NAMES_QUANTITY = re.compile(
    r"\b(age|grade|stage|score|count|number|num|n|dose|level|size|index|rank|severity|ecog|ps|who|"
    r"performance|gleason|ipi|nodes?|time|timepoint|(hour|day|week|month|year)s?|bmi|weight|"
    r"height|rin|pmi|purity|percent|pct|cop(y|ies)|scale|(ter|quar|quin)tile|"
    r"genotype|dosage|snp|rs)\b"
)
_NAMES_BATCH = re.compile(
    r"(batch(es)?|flow ?cell|\b(plate|lane|run|chip|slide|cent(er|re)|hospital|lab(oratory)?|"
    r"operator|technician|kit|protocol|platform|instrument|sequencer|scanner|study|cohort|series|"
    r"dataset|(?<!tumor )(?<!tumour )(?<!biopsy )(?<!primary )(?<!anatomic )site|"
    r"(scan|run|seq\w*|prep\w*|library|extraction|processing|hyb\w*) (date|day)))"
    r"( ?(id|no|number|name))?$"
)
_NAMES_TECHNICAL = re.compile(
    r"\b(rin|pmi|dv|reads|(seq\w*|read) depth|lib(rary)? ?size|n count|n feature|mapped|mapping|"
    r"mito\w*|mt|rrna|duplication)\b|^depth$"
)
_ID = r"(submitter )?(id|identifier|no|nr|num|number|code|name|barcode|uuid)"
_NAMES_INDIVIDUALS = re.compile(
    r"(?<!of )(?<!per )\b((patient|u?subj(ect)?|donor|case|animal|mouse|rat|individual|participant|"
    rf"person|volunteer|cell ?line)( ?{_ID})?|(pat|pt|cases) ?{_ID})( ch)?$"
)


def words_of(name: str) -> str:
    """`PatientID` and `patient.id` as `patient id`."""
    return " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def names_individuals(name: str) -> bool:
    return bool(_NAMES_INDIVIDUALS.search(words_of(name)))


def names_quantity(name: str) -> bool:
    return bool(_NAMES_QUANTITY.search(words_of(name))) and not names_labels(name)


def names_batch(name: str) -> bool:
    """Whether a heading says that its levels were handled apart in a laboratory or a study."""
    return bool(_NAMES_BATCH.search(words_of(name)))


def names_technical(name: str) -> bool:
    return bool(_NAMES_TECHNICAL.search(words_of(name)))


def names_labels(name: str) -> bool:
    return bool(_NAMES_LABELS.search(words_of(name))) or names_individuals(name)


def _distinct(column: SheetColumn) -> Floats:
    return np.unique(column.numbers[np.isfinite(column.numbers)])


def _are_serial(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and np.all(np.diff(values) == 1))


def are_measurements(column: SheetColumn) -> bool:
    """Whether a column stored as categories holds measurements: anndata makes such of any text."""
    values = _distinct(column)
    if column.words.any() or len(values) <= _MOST_NUMBERED_CATEGORIES:
        return False
    return not (names_labels(column.name) or _are_serial(values))


def _leading_codes(values: Floats) -> int:
    return len(list(takewhile(_CODE.fullmatch, map(as_text, values))))


def unknown_codes(column: SheetColumn) -> list[float]:
    """The usual codes, where they lie far beyond the other values or alone below 0."""
    values = _distinct(column)
    many = len(values) > _MOST_CLASSES
    if many and values[0] == 0 and values[1] > _GAP_TO_SPAN * np.ptp(values[1:]):
        return [0.0]  # as for a height or a year
    low, high = _leading_codes(values[values < 0]), _leading_codes(values[values > 0][::-1])
    cuts = [(a, len(values) - b) for a in range(low + 1) for b in range(high + 1)]
    for start, end in sorted(cuts, key=lambda cut: cut[1] - cut[0]):
        rest = values[start:end]
        if len(rest) < 2:
            continue
        far = max(_LEAST_GAP, 0 if _are_serial(rest) else _GAP_TO_SPAN * np.ptp(rest))
        stray = start == 1 or values[0] < -start  # -2, -1, 0 is a scale
        only_negative = len(rest) > _MOST_CLASSES and rest[0] >= 0 and stray
        below = start == 0 or rest[0] - values[start - 1] > far or only_negative
        if below and (end == len(values) or values[end] - rest[-1] > far):
            return [*values[:start], *values[end:]]
    return []


def doubt_about(column: SheetColumn, role: str, is_named: bool) -> str | None:
    """A warning, if a column that is used as a quantity may be none.

    `is_named` says that the user wrote its name.
    """
    name, values = shown(column.name), _distinct(column)
    if codes := unknown_codes(column):
        rest = [as_text(value) for value in values if value not in codes]
        choice = ""
        if role == "outcome" and len(rest) == 2:
            choice = f" Or compare {rest[0]} with {rest[1]} by {hint('outcome_levels')}."
        return (
            f"The column {name} holds {' and '.join(map(as_text, codes))} for "
            f"{counted(int(np.isin(column.numbers, codes).sum()), 'sample')}, apart from its other "
            f"values ({rest[0]} to {rest[-1]}). That is used as a number. If it means unknown, "
            f"replace it by NA.{choice}"
        )
    if len(values) <= 2 or np.any(values % 1) or role not in ("outcome", "condition", "covariate"):
        return None
    few = is_named and values[0] in (-1, 0, 1) and values[-1] <= _MOST_CLASSES
    if not (names_labels(column.name) or (few and not names_quantity(column.name))):
        return None
    remedy = f"classes, list it in {hint('categorical')}"
    if role == "outcome":
        remedy = f"classes, choose or pool two with {hint('outcome_levels')}"
    elif role == "condition":
        remedy = f"classes, name the one to compare the others with as {hint('reference')}"
    elif names_individuals(column.name):
        remedy = f"individuals, give the column as {hint('subject')} instead"
    return (
        f"The {role} {name} has {len(values)} whole numbers, {as_text(values[0])} to "
        f"{as_text(values[-1])}, which are used as a quantity. If they stand for {remedy}."
    )
