"""Methods paragraphs, ready for a paper. Each sentence is read off the record of what was done."""

import math
from collections.abc import Iterator

from genemoment.inputs.record import counted
from genemoment.results.findings import DRIVER_LEVEL
from genemoment.results.folder import AnalysisResults
from genemoment.results.question import Procedure, Question
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.intervals import plural
from genemoment.wording.phrases import error_rate, event_name, listed, samples_used
from genemoment.wording.replication import Replication

_CORRECTIONS = {"bh": "Benjamini-Hochberg", "by": "Benjamini-Yekutieli", "holm": "Holm"}
_SOURCE = (
    'Shi, Li and Zhang (2022, "Simultaneous Inference in Non-Sparse High-Dimensional Linear '
    'Models")'
)
_COMPETITIVE = "as in camera, Wu and Smyth 2012, with an inter-gene correlation of 0.01"


def methods_paragraph(analysis: AnalysisResults) -> str:
    summary, procedure = analysis.summary, analysis.summary.procedure
    sentences = [_opening(summary), *_samples(summary), *_data(summary), _groups(analysis)]
    if procedure.enrichment:
        sentences += _enrichment(summary.question, procedure)
    if procedure.has_conditional:
        sentences += _conditional(analysis)
    sentences.append(
        f"P-values were corrected within each collection and test by the "
        f"{_CORRECTIONS[summary.correction]} procedure, at {error_rate(summary)}."
    )
    if summary.label:
        sentences.append("Each contrast and subgroup was corrected separately.")
    return " ".join(sentences)


def replicates_paragraph(replication: Replication) -> str:
    sentences = [f"{len(replication.members)} analyses of separate samples were combined."]
    if replication.has_conditional:
        sentences.append(
            "Each group's conditional p-values were combined by Fisher's method. Replicability, "
            f"an effect in at least {replication.at_least} of them, was tested by the partial "
            "conjunction test of Benjamini and Heller with Fisher's combination."
        )
    if replication.has_enrichment:
        sentences.append(
            "Enrichment p-values were combined with their directions by Stouffer's method, with "
            f"equal weights. Their replicability in at least {replication.at_least} analyses was "
            "tested by partial conjunction of one-sided p-values in the combined direction, and "
            f"doubled. {replication.pairing}"
        )
    if replication.is_pooled:
        sentences.append(
            "Effects were pooled by the random-effects method of DerSimonian and Laird."
        )
    sentences.append(
        "A group was judged on the analyses that tested it. P-values were corrected within each "
        f"collection by the {_CORRECTIONS[replication.first.correction]} procedure."
    )
    return " ".join(sentences)


def _opening(summary: AnalysisSummary) -> str:
    question, outcome = summary.question, summary.question.column
    if question.versus:
        outcome = f"the difference between {outcome} and {question.versus}"
    if (levels := question.levels) and question.is_change:
        outcome += f" ({levels.level} against {levels.reference})"
    elif levels:
        outcome += f" (coded 0 for {levels.reference} and 1 for {levels.level})"
    if question.is_survival:
        outcome += f" ({counted(sum(summary.events), 'event')}: {event_name(question)})"
    asked = f"changes with {outcome}" if question.is_change else f"association with {outcome}"
    if arms := question.arms:
        named = f"{arms.column}: {arms.level} and {arms.reference}"
        asked = f"a difference between the arms ({named}) in their {asked}"
    return (
        f"Gene groups were tested with genemoment {summary.version} for {asked}, on the "
        f"expression of {counted(summary.n_genes, 'gene')} in {samples_used(summary)}."
    )


def _samples(summary: AnalysisSummary) -> Iterator[str]:
    question, chosen = summary.question, list(summary.question.keep)
    if question.split:
        chosen.append(f"{question.split}={question.subgroup}")
    if chosen:
        yield f"Only samples with {listed(chosen)} were used."
    if question.subject_use == "averaged":
        yield f"The samples of each subject ({question.subject}) were averaged."
    if question.is_within_subjects:
        subjects = counted(len(set(summary.subjects)), "subject")
        yield (
            f"Samples were compared within {subjects} ({question.subject}), each of which had an "
            "intercept of its own."
        )
    if question.covariates:
        where = ", within each arm" if question.arms and not question.is_change else ""
        yield f"Every model was adjusted for {listed(question.covariates)}{where}."
    if question.covariates_of_change:
        yield (
            f"Being constant within subjects, {listed(question.covariates_of_change)} entered as "
            f"an interaction with {question.column}, so that each arm's change is that of an "
            "average subject."
        )


def _data(summary: AnalysisSummary) -> Iterator[str]:
    facts = summary.facts("cohort")
    if facts.get("transform"):
        yield f"Expression values were {facts['transform']}."
    if facts.get("n_imputed"):
        values = counted(facts["n_imputed"], "missing expression value")
        yield f"The gene's mean was imputed for {values}."


def _groups(analysis: AnalysisResults) -> str:
    summary = analysis.summary
    collections = listed(sorted(set(analysis.groups["collection"])))
    return (
        f"Of {counted(len(analysis.groups), 'group')} in {collections}, we tested "
        f"{len(analysis.tested):,}, requiring {summary.min_size:,} to {summary.max_size:,} genes "
        "in the data."
    )


def _enrichment(question: Question, procedure: Procedure) -> Iterator[str]:
    model = f"a {question.terms.model} model of the outcome"
    if procedure.enrichment == "change":
        term = "the interaction of arm and " if question.arms else ""
        variance = (
            "CR2 variance (clustered by subject)" if question.is_within_subjects else "HC2 variance"
        )
        yield (
            f"For enrichment, the mean log expression of a group's genes was regressed on {term}"
            f"{question.column} by least squares, and tested with the {variance} and the degrees "
            "of freedom of Bell and McCaffrey (2002), or Welch's where those were fewer."
        )
        yield (
            "The enrichment p-value is the larger of that test's and that of a competitive test "
            f"({_COMPETITIVE}) on the ranks of the genes' moderated t statistics (Smyth 2004), "
            "with a trend in the variances."
        )
    else:
        term = "the arm's interaction with " if question.arms else ""
        yield (
            "The enrichment p-value is the larger of two: that of a competitive test on the ranks "
            f"of the genes' scores ({_COMPETITIVE}), and that of {term}the group's score "
            f"in {model}."
        )
        yield _test_of_score(question)
    if not question.is_change:
        yield (
            "A group's score is its members' mean standardised expression less that of all "
            f"genes, and its effect is the {question.terms.effect} for one standard deviation of "
            f"the score in {model}{' in each arm' if question.arms else ''}."
        )
    if procedure.signed_groups:
        yield "In a signed group, each gene counted with its weight."


def _test_of_score(question: Question) -> str:
    if question.terms.is_ratio:
        return (
            "The latter was a likelihood ratio test, referred to Student's t with twice the number "
            "of events as its degrees of freedom, which is a little more cautious than usual."
        )
    jackknife = "by subject" if question.is_within_subjects else "HC3"
    return f"The latter used the larger of the usual variance and the jackknife's ({jackknife})."


def _conditional(analysis: AnalysisResults) -> Iterator[str]:
    summary = analysis.summary
    has_arms = bool(summary.question.arms) and not summary.question.is_change
    yield from _hypothesis(summary)
    if summary.standardize:
        scale = "unit variance, pooled over the arms" if has_arms else "unit variance"
        yield f"Genes were centred and scaled to {scale}."
    if summary.question.terms.is_ratio:
        yield _working_response(summary.question)
    if summary.method == "adjusted":
        yield from _adjusted(analysis, has_arms)
    else:
        yield from _published(has_arms)
    yield from _allowances(summary.question, summary.procedure)
    yield from _drivers(analysis)
    tested = "group-by-arm interaction" if summary.question.arms else "group"
    yield (
        f"For comparison, a marginal score test of the {tested}, in the manner of the global "
        "test, ignored the other genes."
    )


def _hypothesis(summary: AnalysisSummary) -> Iterator[str]:
    question, terms, outcome = summary.question, summary.question.terms, "the outcome"
    null = "all one" if terms.is_ratio else "all zero"
    if question.is_change:
        outcome = question.column
        if question.arms:
            outcome = f"the product of {outcome} and the arm, given both,"
    elif question.arms:
        null = "equal in the two arms"
    elif question.null:
        null = f"those given in {question.null}"
    yield (
        f"The conditional test (seed {summary.seed}) used a {terms.model} model of {outcome} on "
        "all genes. Its null hypothesis was that the "
        f"{plural(terms.effect) if terms.is_ratio else 'coefficients'} of a group's genes are "
        f"{null}, with those of all other genes left free."
    )


def _working_response(question: Question) -> str:
    model, residuals = "logistic model", "logistic"
    if question.is_survival:
        baselines = "; a baseline hazard for each arm" if question.arms else ""
        model, residuals = f"Cox model (Efron's method for ties{baselines})", "martingale"
    terms = ["the covariates"] if question.covariates else []
    if question.arms:
        terms += ["the group's effects shared by the arms", "each arm's leading components"]
    return (
        f"The outcome entered that test as the working response ({residuals} residuals) of a "
        f"{model} {f'of {listed(terms)}' if terms else 'without predictors'}."
    )


def _adjusted(analysis: AnalysisResults, has_arms: bool) -> Iterator[str]:
    factors, number, where = analysis.conditional["n_factors"], "", ""
    fits = "The outcome and each gene of the group were then regressed on the other genes"
    if len(factors):
        number = f" (a median of {factors.median():g}{' in all' if has_arms else ''})"
    if has_arms:
        where = " within each arm"
        fits = (
            "The arms were then stacked, and the outcome (divided by each arm's noise level) and "
            "each gene's contrast between the arms were regressed on the group's shared effects "
            "and on each arm's other genes"
        )
    yield f"The test is an adjusted form of the moment test of {_SOURCE}."
    yield (
        f"Leading principal components of the genes outside the group{number} were projected "
        f"out{where}."
    )
    yield (
        f"{fits} by the Modified Dantzig Selector, with summaries of the outside genes that are "
        "co-expressed with the group as further predictors."
    )
    yield (
        "The genes' fits penalised the group's closest outside genes less; for the outcome, strong "
        "single effects were first removed by least squares, and outlying residuals were capped."
    )
    yield (
        "A gene's score is the studentised inner product of its residuals with the outcome's, "
        "and the group's p-value is the Cauchy combination of those of the largest absolute "
        "score and of the sum of squared scores."
    )


def _published(has_arms: bool) -> Iterator[str]:
    yield f"The test is the moment test of {_SOURCE}, as published."
    if has_arms:
        yield (
            "Samples of the two arms were paired at random, any surplus of the larger arm was "
            "left out, and the pairs were convolved into a one-sample problem."
        )
    yield (
        "The outcome and each gene of the group were regressed on the other genes by the Modified "
        "Dantzig Selector, and the largest absolute inner product of their residuals, scaled by "
        "the length of the outcome's, was referred to its Gaussian limit."
    )


def _allowances(question: Question, procedure: Procedure) -> Iterator[str]:
    """Format version 2 did not store their sizes, which are then NaN."""
    if procedure.sandwich == "clustered":
        yield "The scores' variances came from a sandwich estimate, clustered within subjects."
    elif procedure.sandwich == "where_uneven":
        yield "Where the noise followed a gene, its score's variance came from a sandwich estimate."
    residuals = "events" if question.is_survival else "a variable with two levels"
    reasons = {
        f"as the residuals of {residuals} are not normal": procedure.event_inflation,
        "as expression was noisier in the smaller class": procedure.class_inflation,
    }
    for reason, factor in reasons.items():
        if factor != 1:
            size = "enlarged" if math.isnan(factor) else f"multiplied by {factor:.3f}"
            yield f"The variances were {size}, {reason}."
    if (power := procedure.margin_power) is not None:
        size = "a power below 1" if math.isnan(power) else f"the power {power:.3f}"
        yield (
            "As a margin for the finite sample, conditional p-values below 0.05 were enlarged by "
            f"raising p / 0.05 to {size}."
        )


def _drivers(analysis: AnalysisResults) -> Iterator[str]:
    yield (
        f"Driver genes are those with p ≤ {DRIVER_LEVEL} after step-down adjustment on the "
        "maximum within their group."
    )
    if analysis.tested["p_several"].notna().any():
        yield (
            "Whether a group rests on more than one gene was tested by the larger of its p-value "
            "and that of the group without its top gene."
        )
    if analysis.genes["effect"].notna().any():
        yield (
            "A driver's 95% interval holds the coefficients that the test of that gene alone, "
            "given all others, does not reject; it does not allow for the gene's selection."
        )
