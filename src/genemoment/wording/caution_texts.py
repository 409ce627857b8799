"""The warnings of the conditional test, each with the names and numbers of this run."""

from collections.abc import Iterator, Sequence

import numpy as np

from genemoment.inference import cautions
from genemoment.inputs.record import counted
from genemoment.results.folder import AnalysisResults
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.phrases import listed, side_names

OF_GROUPS = {
    "near_twin": (
        "a gene with a near-twin outside the group (a correlation of at least "
        f"{cautions.TWIN_CORRELATION}). The conditional test cannot tell the two apart, so an "
        "effect of either can be missed or credited to the other."
    ),
    "large_group": (
        "more genes than the samples that are left to tell them apart. The conditional test then "
        "has little power, and the scores of single genes say little."
    ),
}
"""Each continues "This group has"."""
_PUBLISHED = (
    "The method is `published`, which rejects too often when genes share common factors, as they "
    "do in real expression data. Use it to reproduce the paper, and `adjusted` for findings."
)


def analysis_cautions(analysis: AnalysisResults) -> list[str]:
    """The warnings that bear on the conditional test of every group."""
    summary, carriers = analysis.summary, _carriers(analysis)
    everywhere = [key for key, names in carriers.items() if len(names) == len(analysis.conditional)]
    keys = dict.fromkeys([*summary.procedure.cautions, *everywhere])
    return [
        _of_groups(key, carriers[key], analysis) if key in OF_GROUPS else _of_analysis(key, summary)
        for key in keys
    ]


def group_cautions(analysis: AnalysisResults) -> list[str]:
    """The warnings that only some groups carry."""
    return [
        _of_groups(key, names, analysis)
        for key, names in _carriers(analysis).items()
        if key in OF_GROUPS and len(names) < len(analysis.conditional)
    ]


def _carriers(analysis: AnalysisResults) -> dict[str, list[str]]:
    carriers: dict[str, list[str]] = {}
    for group, keys in analysis.conditional[["group", "warnings"]].itertuples(index=False):
        for key in filter(None, keys.split(";")):
            carriers.setdefault(key, []).append(group)
    return carriers


def _of_groups(key: str, names: Sequence[str], analysis: AnalysisResults) -> str:
    tested = counted(len(analysis.conditional), "tested group")
    if len(names) == len(analysis.conditional) > 1:
        return f"Each of the {tested} has {OF_GROUPS[key]}"
    verb = "has" if len(names) == 1 else "have"
    return f"Of {tested}, {len(names):,} ({listed(names, 3)}) {verb} {OF_GROUPS[key]}"


def _of_analysis(key: str, summary: AnalysisSummary) -> str:
    if key == "small_cohort":
        return (
            f"{_size(summary)}. The conditional test has little power on so few, and its smallest "
            "p-values are enlarged to be safe. `genemoment calibrate` shows what it can find."
        )
    if key == "rare_level":
        count, level, where = min(_counts(summary))
        return (
            f"Only {counted(count, summary.question.unit)}{where} have the level {level}. So few "
            "can decide the conditional test, and its smallest p-values may be too small."
        )
    if key == "few_events":
        count, _, where = min(_counts(summary))
        return (
            f"There {'is' if count == 1 else 'are'} only {counted(count, 'event')}{where}. A "
            "survival analysis learns from events, not samples: it has little power, and its "
            "smallest p-values are uncertain."
        )
    return _PUBLISHED if key == "published_method" else key


def _size(summary: AnalysisSummary) -> str:
    question, sizes, dimensions = summary.question, summary.arm_sizes, summary.procedure.dimensions
    subject, size = "The analysis", sum(sizes)
    if question.arms and not question.is_change:
        smaller = int(np.argmin(dimensions or sizes))
        subject, size = f"The arm {side_names(question.arms)[smaller]}", sizes[smaller]
    text = f"{subject} has {counted(size, question.unit)}"
    if dimensions and min(dimensions) < size - 1:
        taken = "subjects" if question.is_within_subjects else "covariates"
        text += f", which count as {min(dimensions) + 1:,} once the {taken} are allowed for"
    return text


def _counts(summary: AnalysisSummary) -> Iterator[tuple[int, str, str]]:
    """The events, or the samples of each level, in each arm: the count, the level and the place."""
    question, values = summary.question, np.asarray(summary.outcome_values)
    first = np.asarray(summary.in_first_arm or [True] * len(values))
    places = [f" in the arm {arm}" for arm in side_names(question.arms)] or [""]
    for rows, where in zip((first, ~first), places, strict=False):
        if question.is_survival:
            yield int(np.asarray(summary.events)[rows].sum()), "", where
            continue
        ends = values.max(), values.min()
        names = (
            side_names(question.levels) if question.has_two_classes else map("{:g}".format, ends)
        )
        for value, name in zip(ends, names, strict=True):
            yield int(np.sum(values[rows] == value)), name, where
