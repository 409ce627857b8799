"""The question of an analysis and its directions, in the user's own words."""

import re
from collections.abc import Sequence
from pathlib import Path

from genemoment.inputs.record import counted
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.intervals import EffectScale

_SAYS_NOTHING_ALONE = re.compile(
    r"[-+\d. ]+|.|yes|no|true|false|pos(itive)?|neg(ative)?|high|low|present|absent", re.I
)


def listed(names: Sequence[str], most: int | None = None) -> str:
    if most and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def probability(value: float) -> str:
    return f"{value:#.2g}" if value >= 0.001 else f"{value:.1e}".replace("e-0", "e-")


def error_rate(summary: AnalysisSummary) -> str:
    kind = "family-wise error rate" if summary.correction == "holm" else "false discovery rate"
    return f"a {kind} of {summary.fdr * 100:g}%"


def level_name(column: str | None, level: str) -> str:
    """ER_pos speaks for itself, and 1 does not."""
    return f"{column} = {level}" if _SAYS_NOTHING_ALONE.fullmatch(level) else level


def _in_level(column: str | None, level: str) -> str:
    name = level_name(column, level)
    return f"in {name}" if name == level else f"where {name}"


def short_outcome(summary: AnalysisSummary) -> str:
    if summary.kind == "survival":
        return "survival"
    return f"{summary.outcome} minus {summary.versus}" if summary.versus else summary.outcome


def outcome_name(summary: AnalysisSummary) -> str:
    name = short_outcome(summary)
    if summary.kind == "survival":
        return f"{name} ({summary.outcome})"
    if summary.outcome_levels:
        return f"{name} ({summary.outcome_levels[1]} versus {summary.outcome_levels[0]})"
    return name


def event_name(summary: AnalysisSummary) -> str:
    levels = " or ".join(summary.event_levels)
    return f"{summary.event} = {levels}" if levels else str(summary.event)


def question(summary: AnalysisSummary) -> str:
    outcome, subject = outcome_name(summary), "which genes and gene groups"
    if summary.arms:
        first, second = (_in_level(summary.arm, arm) for arm in summary.arms)
        text = f"{subject} relate to {outcome} differently {first} than {second}"
    elif summary.null:
        name = Path(summary.null).name
        text = f"for {subject} do the effects on {outcome} depart from those in {name}"
    elif summary.versus:
        text = f"{subject} relate differently to {summary.outcome} than to {summary.versus}"
    else:
        text = f"{subject} go with {outcome}"
    return f"{capitalised(text)}?"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the user's names alone."""
    return text[:1].upper() + text[1:]


def samples_used(summary: AnalysisSummary) -> str:
    total = counted(len(summary.sample_ids), "subject" if is_averaged(summary) else "sample")
    if not summary.arms or summary.in_first_arm is None:
        return total
    first = sum(summary.in_first_arm)
    second = len(summary.sample_ids) - first
    return f"{total} ({first:,} {summary.arms[0]}, {second:,} {summary.arms[1]})"


def is_averaged(summary: AnalysisSummary) -> bool:
    return summary.subject_use == "averaged"


def context(summary: AnalysisSummary) -> list[str]:
    """What a reader must know of the data before the answer."""
    parts = [f"Cohort {summary.cohort}"] * (summary.cohort != "cohort") + [samples_used(summary)]
    if summary.keep:
        parts.append(f"only {listed(summary.keep)}")
    if summary.subject_use == "within":
        parts.append(f"compared within {counted(len(set(summary.subjects)), 'subject')}")
    if is_averaged(summary):
        parts.append("each the average of its samples")
    if summary.events:
        parts.append(f"{counted(sum(summary.events), 'event')} ({event_name(summary)})")
    parts.append(counted(summary.n_genes, "gene"))
    if summary.covariates:
        parts.append(f"adjusted for {listed(summary.covariates)}")
    return parts


def leaning(
    summary: AnalysisSummary, up: bool, *, one_arm: bool = False, given: bool = False
) -> str:
    """What a direction means: of an effect within `one_arm`, or of a score `given` other genes."""
    higher = "higher" if up else "lower"
    if summary.arms and not one_arm:
        first, second = (_in_level(summary.arm, arm) for arm in summary.arms)
        return f"{higher} {EffectScale.of(summary).name} {first} than {second}"
    if summary.null and given:
        return f"effect {'above' if up else 'below'} its null value"
    if summary.kind == "survival":
        return f"goes with {'shorter' if up else 'longer'} survival"
    if summary.outcome_levels:
        return f"higher {_in_level(summary.outcome, summary.outcome_levels[int(up)])}"
    if summary.versus:
        return f"{higher} slope for {summary.outcome} than for {summary.versus}"
    return f"goes with {higher} {summary.outcome}"


def up_meanings(summaries: Sequence[AnalysisSummary]) -> str | list[str]:
    """One phrase if it serves for all these analyses, else one for each."""
    each = [
        leaning(one, True)
        + f", or given other genes, an {leaning(one, True, given=True)}" * bool(one.null)
        for one in summaries
    ]
    if len(set(each)) == 1:
        return each[0]
    plain = all(
        text == f"goes with higher {one.name}" for text, one in zip(each, summaries, strict=True)
    )
    return "goes with a higher value of the outcome" if plain else each


def arm_labels(summary: AnalysisSummary) -> list[str]:
    return [level_name(summary.arm, level) for level in summary.arms or ()]


def plot_note(summary: AnalysisSummary) -> str:
    if not summary.arms:
        return ""
    if summary.method == "published":
        return "Each point is a pair: its difference in expression, against its summed outcome."
    return "Read only the difference between the slopes: a slope common to both was removed."


def enriched_genes(summary: AnalysisSummary) -> str:
    if summary.arms:
        return "change their link with the outcome between the arms more than other genes do"
    return "follow the outcome more than other genes do"


def effect_note(summary: AnalysisSummary) -> str:
    scale = EffectScale.of(summary)
    sentences = [
        "\"Per SD\" is for one standard deviation of the group's score: its genes' mean "
        "expression, relative to all genes."
    ]
    if summary.outcome_levels:
        level = level_name(summary.outcome, summary.outcome_levels[1])
        sentences.append(f"{'Odds' if scale.is_ratio else 'Probabilities'} are those of {level}.")
    if summary.arms:
        between = " over " if scale.is_ratio else " minus "
        sentences.append(f"The last {scale.contrast} is {between.join(arm_labels(summary))}.")
    return " ".join(sentences)


def programmes_do(summary: AnalysisSummary, one: bool) -> str:
    if summary.arms:
        return f"{'differs in its' if one else 'differ in their'} effect by {summary.arm}"
    return f"{'goes' if one else 'go'} with {short_outcome(summary)}"


def findings_do(summary: AnalysisSummary, one: bool) -> str:
    given = "given all other genes"
    if summary.arms or summary.versus:
        contrast = f"by {summary.arm}" if summary.arms else "between the two outcomes"
        return f"{'differs' if one else 'differ'} {contrast} {given}"
    if summary.null:
        return f"{'departs' if one else 'depart'} from the null values {given}"
    return "adds information of its own" if one else "add information of their own"
