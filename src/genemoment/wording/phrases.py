"""The question of an analysis and its directions, in the user's own words."""

import re
from collections.abc import Sequence
from dataclasses import replace

from genemoment.inference.cautions import MIN_DIMENSION, MIN_USEFUL_DIMENSION
from genemoment.inputs.record import counted
from genemoment.inputs.values import is_number
from genemoment.results.question import Procedure, Question, Sides
from genemoment.results.summary import AnalysisSummary

_SAYS_NOTHING_ALONE = re.compile(
    r"[-+\d. ]+|.|yes|no|true|false|pos(itive)?|neg(ative)?|high|low|present|absent", re.I
)


def listed(names: Sequence[str], most: int | None = None) -> str:
    if most and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def probability(value: float) -> str:
    return f"{value:#.2g}" if value >= 0.001 else f"{value:.1e}".replace("e-0", "e-")


def capitalised(text: str) -> str:
    """The text with a capital. Unlike `str.capitalize`, this leaves the user's names alone."""
    return text[:1].upper() + text[1:]


def error_rate(summary: AnalysisSummary) -> str:
    kind = "family-wise error rate" if summary.correction == "holm" else "false discovery rate"
    return f"a {kind} of {summary.fdr * 100:g}%"


def level_name(column: str | None, level: str) -> str:
    """A level as a sentence can name it: ER_pos speaks for itself, and 1 does not."""
    return f"{column} = {level}" if _SAYS_NOTHING_ALONE.fullmatch(level) else level


def side_names(sides: Sides | None) -> list[str]:
    """The level and then the reference, or the first arm and then the second."""
    if sides is None:
        return []
    return [level_name(sides.column, name) for name in (sides.level, sides.reference)]


def against(sides: Sides) -> str:
    return "{} against {}".format(*side_names(sides))


def _in_level(column: str, level: str) -> str:
    name = level_name(column, level)
    return f"in {name}" if name == level else f"where {name}"


def _than(sides: Sides) -> str:
    """Such as `in drug than in placebo`."""
    first, second = (_in_level(sides.column, name) for name in (sides.level, sides.reference))
    if is_number(sides.level) and is_number(sides.reference):
        first, second = (f"at {name}" for name in side_names(sides))
    return f"{first} than {second}"


def short_outcome(question: Question) -> str:
    if question.is_survival:
        return "survival"
    return f"{question.column} minus {question.versus}" if question.versus else question.column


def outcome_name(question: Question) -> str:
    """The outcome or condition, with the column or the levels that say which is meant."""
    if question.is_survival:
        return f"survival ({question.column})"
    if levels := question.levels:
        return f"{short_outcome(question)} ({levels.level} against {levels.reference})"
    return short_outcome(question)


def event_name(question: Question) -> str:
    levels = " or ".join(question.event_levels)
    return f"{question.event} = {levels}" if levels else str(question.event)


def heading(question: Question) -> str:
    """The question that an analysis answers."""
    outcome, subject = outcome_name(question), "which genes and gene groups"
    if question.is_change:
        text = f"which gene groups change with {outcome}"
        if question.arms:
            text += f" differently {_than(question.arms)}"
    elif question.arms:
        text = f"{subject} relate to {outcome} differently {_than(question.arms)}"
    elif question.null:
        text = f"for {subject} do the effects on {outcome} depart from those in {question.null}"
    elif question.versus:
        text = f"{subject} relate differently to {question.column} than to {question.versus}"
    else:
        text = f"{subject} go with {outcome}"
    if question.split and question.subgroup:
        text = f"{_in_level(question.split, question.subgroup)}, {text}"
    return f"{capitalised(text)}?"


def shared_heading(summaries: Sequence[AnalysisSummary]) -> str:
    """The question that several contrasts or subgroups have in common, if they have one."""
    questions = [replace(summary.question, subgroup=None) for summary in summaries]
    first = questions[0]
    if any(question.levels != first.levels for question in questions):
        first = replace(first, levels=None)
    asked = [(each.kind, each.column, each.arms, each.split) for each in questions]
    if len(set(asked)) > 1 or not all(summary.label for summary in summaries):
        return f"What do the {len(summaries):,} analyses find?"
    return (
        f"{heading(first)[:-1]}, for each value of {first.split}?"
        if first.split
        else heading(first)
    )


def samples_used(summary: AnalysisSummary) -> str:
    question, total = summary.question, len(summary.sample_ids)
    sides, first = question.arms, summary.arm_sizes[0]
    if sides is None and question.has_two_classes:
        sides, first = question.levels, summary.outcome_values.count(max(summary.outcome_values))
    if sides is None:
        return counted(total, question.unit)
    ones, others = (_in_level(sides.column, name) for name in (sides.level, sides.reference))
    return f"{counted(total, question.unit)} ({first:,} {ones}, {total - first:,} {others})"


def context(summary: AnalysisSummary) -> list[str]:
    """What a reader must know of the data before the answer."""
    question, parts = summary.question, [samples_used(summary)]
    if summary.cohort != "cohort":
        parts.insert(0, f"Cohort {summary.cohort}")
    if question.keep:
        parts.append(f"only {listed(question.keep)}")
    if question.is_within_subjects:
        parts.append(f"compared within {counted(len(set(summary.subjects)), 'subject')}")
    if question.subject_use == "averaged":
        parts.append("each the average of its samples")
    if question.is_survival:
        parts.append(f"{counted(sum(summary.events), 'event')} ({event_name(question)})")
    parts.append(counted(summary.n_genes, "gene"))
    if question.covariates:
        parts.append(f"adjusted for {listed(question.covariates)}")
    return parts


def leaning(question: Question, up: bool, *, one_arm: bool = False, given: bool = False) -> str:
    """What a direction means: of an effect within `one_arm`, or of a score `given` other genes."""
    higher, levels = "higher" if up else "lower", question.levels
    if question.arms and not one_arm:
        if question.is_change:
            return f"a more {'positive' if up else 'negative'} change {_than(question.arms)}"
        return f"{higher} {question.terms.effect} {_than(question.arms)}"
    if question.null and given:
        return f"effect {'above' if up else 'below'} its null value"
    if question.is_survival:
        return f"goes with {'shorter' if up else 'longer'} survival"
    if question.versus:
        coded = f" (of {against(levels)})" if levels else ""
        return f"{higher} slope for {question.column} than for {question.versus}{coded}"
    if question.is_change:
        return (
            f"{higher} {_than(levels)}"
            if levels
            else f"{'rises' if up else 'falls'} with {question.column}"
        )
    if levels:
        return f"higher {_in_level(levels.column, levels.level if up else levels.reference)}"
    return f"goes with {higher} {question.column}"


def change_by_arm(arms: Sides, first: float, second: float) -> str:
    """How two arms' changes differ. Of opposite changes, one that is far the smaller is none."""
    if first * second < 0:
        sides = zip((first, second), (arms.level, arms.reference), strict=True)
        told = [
            (change, "rises" if change > 0 else "falls", _in_level(arms.column, name))
            for change, name in sides
        ]
        if 1 / 3 < abs(first / second) < 3:
            return " and ".join(f"{verb} {place}" for _, verb, place in told)
        (_, _, still), (_, verb, place) = sorted(told, key=lambda side: abs(side[0]))
        return f"{verb} {place}, and not {still}"
    rises = max(first, second, key=abs) > 0
    more = (first > second) == rises
    return f"{'rises' if rises else 'falls'} {'more' if more else 'less'} {_than(arms)}"


def up_meanings(summaries: Sequence[AnalysisSummary]) -> str | list[str]:
    """What "up" means: one phrase if it serves for all these analyses, else one for each."""
    each = []
    for summary in summaries:
        text = leaning(summary.question, True)
        if summary.question.null:
            text += f", or given other genes, an {leaning(summary.question, True, given=True)}"
        each.append(text)
    if len(set(each)) == 1:
        return each[0]
    pairs = zip(each, summaries, strict=True)
    if all(text == f"goes with higher {summary.name}" for text, summary in pairs):
        return "goes with a higher value of the outcome"
    return each


def residual_name(question: Question) -> str:
    """What the conditional test's plot has on its upright axis."""
    if question.is_change and question.arms:
        return f"{question.column} by {question.arms.column}"
    return "Hazard" if question.is_survival else short_outcome(question)


def residual_note(summary: AnalysisSummary) -> str:
    if not summary.question.arms or summary.question.is_change:
        return ""
    if summary.method == "published":
        return "Each point is a pair: its difference in expression, against its summed outcome."
    return "Read only the difference between the slopes: a slope common to both was removed."


def enriched_genes(question: Question) -> str:
    """What the genes of an enriched group do, to follow "whose genes"."""
    if question.is_change:
        verb = "change differently in the two arms" if question.arms else "change"
        return f"{verb}, and do so more than other genes"
    if question.arms:
        return (
            "go with the outcome differently in the two arms (an interaction: they are predictive)"
        )
    return "follow the outcome more than other genes do"


def effect_note(summary: AnalysisSummary) -> str:
    """What the effects of programmes are measured in."""
    question = summary.question
    if not question.is_change:
        return (
            "\"Per SD\" is for one standard deviation of the group's score: its genes' mean "
            "expression, relative to all genes."
        )
    base = "on the scale of your matrix"
    if summary.facts("cohort").get("scale") in ("counts", "linear"):
        base = "in log2, so 1 is a doubling"
    return f"A log fold change is the mean over the group's genes, {base}."


def programmes_do(question: Question, singular: bool) -> str:
    if question.is_change:
        text = f"{'changes' if singular else 'change'} with {question.column}"
        return f"{text} differently by {question.arms.column}" if question.arms else text
    if question.arms:
        differ = "differs in its" if singular else "differ in their"
        return f"{differ} effect by {question.arms.column}"
    return f"{'goes' if singular else 'go'} with {short_outcome(question)}"


def findings_do(question: Question, singular: bool) -> str:
    """What the genes and groups that pass the conditional test do."""
    given = "given all other genes"
    if question.arms or question.versus:
        contrast = f"by {question.arms.column}" if question.arms else "between the two outcomes"
        what = "change" if question.is_change else "effect"
        return f"{'differs in its' if singular else 'differ in their'} {what} {contrast}, {given}"
    if question.null:
        return f"{'departs' if singular else 'depart'} from the null values {given}"
    if question.is_change:
        return f"{'stands' if singular else 'stand'} out once all other genes are held fixed"
    return "adds information of its own" if singular else "add information of their own"


def why_no_conditional(procedures: Sequence[Procedure], method: str) -> str:
    """One sentence for all these analyses, which lack the conditional test for one reason."""
    name = "The conditional test, which holds all other genes fixed,"
    if procedures[0].conditional == "not_asked":
        return f"{name} was not asked for. A run without `--only enrichment` adds it."
    needed = MIN_USEFUL_DIMENSION if method == "adjusted" else MIN_DIMENSION
    lacking = needed - max(min(procedure.dimensions) for procedure in procedures)
    where = " in the smaller arm" if len(procedures[0].dimensions) > 1 else ""
    return (
        f"{name} is left out, as the samples are too few. It needs at least {lacking} more{where}, "
        "and a pair of samples from one subject counts as one."
    )
