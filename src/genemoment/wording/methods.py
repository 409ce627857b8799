"""Methods paragraphs that state what was done, ready for a paper."""

from pathlib import Path

from genemoment.inference.outcomes import KINDS
from genemoment.inputs.record import counted
from genemoment.results.findings import DRIVER_LEVEL
from genemoment.results.folder import AnalysisResults
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.intervals import EffectScale, plural
from genemoment.wording.phrases import error_rate, event_name, listed, samples_used
from genemoment.wording.replication import Replication
from genemoment.wording.stories import Answer

_CORRECTIONS = {"bh": "Benjamini-Hochberg", "by": "Benjamini-Yekutieli", "holm": "Holm"}
_SOURCE = (
    'Shi, Li and Zhang (2022, "Simultaneous Inference in Non-Sparse High-Dimensional Linear '
    'Models")'
)


def methods_paragraph(answer: Answer) -> str:
    """Results of format version 1 have no enrichment, and their test had no sandwich estimate."""
    analysis, summary = answer.analysis, answer.summary
    sentences = [_hypothesis(summary), *_samples(summary), *_data(summary), _groups(analysis)]
    sentences += _working_response(summary)
    if summary.method == "adjusted":
        sentences += _adjusted(analysis) + [_sandwich(summary)] * answer.has_enrichment
    else:
        sentences += _published(analysis)
    sentences += _drivers(answer)
    sentences += _enrichment(summary) if answer.has_enrichment else []
    return " ".join([*sentences, _correction(summary), _marginal(summary)])


def replicates_paragraph(replication: Replication) -> str:
    sentences = [
        f"For each group, the conditional p-values of {len(replication.members)} analyses of "
        "separate samples were combined by Fisher's method. Replicability, an effect in at least "
        f"{replication.at_least} of them, was tested by the partial conjunction test of Benjamini "
        "and Heller with Fisher's combination."
    ]
    if replication.has_enrichment:
        sentences.append(
            "Enrichment p-values were combined with their directions by Stouffer's method, with "
            "equal weights; their replicability was tested on one-sided p-values in the combined "
            "direction, and doubled."
        )
    if replication.is_pooled:
        sentences.append(
            "Effects were pooled by the random-effects method of DerSimonian and Laird."
        )
    return " ".join(sentences) + (
        " A group was judged on the analyses that tested it. P-values were corrected within each "
        f"collection by the {_CORRECTIONS[replication.first.correction]} procedure."
    )


def _hypothesis(summary: AnalysisSummary) -> str:
    outcome, scale = summary.outcome, EffectScale.of(summary)
    if summary.versus:
        outcome = f"the difference between {outcome} and {summary.versus}"
    if summary.outcome_levels:
        outcome += " (coded 0 for {} and 1 for {})".format(*summary.outcome_levels)
    if summary.events:
        outcome += f" ({counted(sum(summary.events), 'event')}: {event_name(summary)})"
    if summary.arms:
        null = "equal in the two arms ({}: {} and {})".format(summary.arm, *summary.arms)
    elif summary.null:
        null = f"those given in {Path(summary.null).name}"
    else:
        null = "all one" if scale.is_ratio else "all zero"
    effects = plural(scale.name) if scale.is_ratio else "coefficients"
    return (
        f"Gene groups were tested with genemoment {summary.version} (seed {summary.seed}) in a "
        f"{KINDS[summary.kind].model} model of {outcome} on the expression of "
        f"{counted(summary.n_genes, 'gene')} in {samples_used(summary)}. For each group, the null "
        f"hypothesis of the conditional test was that the {effects} of its genes are {null}, with "
        "those of all other genes left free."
    )


def _samples(summary: AnalysisSummary) -> list[str]:
    sentences = [f"Only samples with {listed(summary.keep)} were used."] * bool(summary.keep)
    if summary.subject_use == "averaged":
        sentences.append(f"The samples of each subject ({summary.subject}) were averaged.")
    if summary.subject_use == "within":
        subjects = counted(len(set(summary.subjects)), "subject")
        sentences.append(
            f"Samples were compared within {subjects} ({summary.subject}), each of which had an "
            "intercept of its own."
        )
    return sentences


def _working_response(summary: AnalysisSummary) -> list[str]:
    if not EffectScale.of(summary).is_ratio:
        return []
    model, residuals = "logistic model", "logistic"
    if summary.kind == "survival":
        baselines = "; a baseline hazard for each arm" * bool(summary.arms)
        model, residuals = f"Cox model (Efron's method for ties{baselines})", "martingale"
    terms = ["the covariates"] * bool(summary.covariates)
    terms += ["the group's effects shared by the arms"] * bool(summary.arms)
    return [
        f"The outcome entered the test as the working response ({residuals} residuals) of a "
        f"{model} {f'of {listed(terms)}' if terms else 'without predictors'}."
    ]


def _sandwich(summary: AnalysisSummary) -> str:
    clusters = ", clustered within subjects" * (summary.subject_use == "within")
    return f"Scores allowed for uneven noise by a sandwich estimate{clusters}."


def _data(summary: AnalysisSummary) -> list[str]:
    facts = summary.facts("cohort")
    sentences = [f"Expression values were {facts['transform']}."] if facts.get("transform") else []
    if facts.get("n_imputed"):
        values = counted(facts["n_imputed"], "missing expression value")
        sentences.append(f"The gene's mean was imputed for {values}.")
    removed = listed(["the intercept"] * summary.standardize + list(summary.covariates))
    if removed:
        where = " within each arm" if summary.arms else ""
        unit = "unit pooled variance" if summary.arms else "unit variance"
        scaled = f", and scaled each gene to {unit}" if summary.standardize else ""
        sentences.append(f"We regressed out {removed}{where}{scaled}.")
    return sentences


def _groups(analysis: AnalysisResults) -> str:
    summary = analysis.summary
    collections = listed(sorted(set(analysis.groups["collection"])))
    return (
        f"Of {counted(len(analysis.groups), 'group')} in {collections}, we tested "
        f"{len(analysis.tested):,}, requiring {summary.min_size:,} to {summary.max_size:,} genes "
        "in the data."
    )


def _adjusted(analysis: AnalysisResults) -> list[str]:
    two_arms = bool(analysis.summary.arms)
    factors = analysis.tested["n_factors"]
    number = f" (a median of {factors.median():g}{' in all' if two_arms else ''})" * bool(
        len(factors)
    )
    if two_arms:
        where = " within each arm"
        fits = (
            "The arms were then stacked, and the outcome (divided by each arm's noise level) and "
            "each gene's contrast between the arms were regressed on the group's shared effects "
            "and on each arm's other genes"
        )
    else:
        where = ""
        fits = "The outcome and each gene of the group were then regressed on the other genes"
    return [
        f"The test is an adjusted form of the moment test of {_SOURCE}.",
        f"Leading principal components of the genes outside the group{number} were projected "
        f"out{where}.",
        f"{fits} by the Modified Dantzig Selector, with summaries of the outside genes that are "
        "co-expressed with the group as further predictors.",
        "The genes' fits penalised the group's closest outside genes less; for the outcome, strong "
        "single effects were first removed by least squares, and outlying residuals were capped.",
        "A gene's score is the studentised inner product of its residuals with the outcome's, "
        "and the group's p-value is the Cauchy combination of those of the largest absolute "
        "score and of the sum of squared scores.",
    ]


def _published(analysis: AnalysisResults) -> list[str]:
    sentences = [f"The test is the moment test of {_SOURCE}, as published."]
    if analysis.summary.arms:
        sentences.append(
            "Samples of the two arms were paired at random, any surplus of the larger arm was "
            "left out, and the pairs were convolved into a one-sample problem."
        )
    return [
        *sentences,
        "The outcome and each gene of the group were regressed on the other genes by the Modified "
        "Dantzig Selector, and the largest absolute inner product of their residuals, scaled by "
        "the length of the outcome's, was referred to its Gaussian limit.",
    ]


def _drivers(answer: Answer) -> list[str]:
    sentences = [
        f"Driver genes are those with p ≤ {DRIVER_LEVEL} after step-down adjustment on the "
        "maximum within their group."
    ]
    if answer.analysis.tested["p_several"].notna().any():
        sentences.append(
            "Whether a group rests on more than one gene was tested by the larger of its p-value "
            "and that of the group without its top gene."
        )
    if answer.analysis.genes["effect"].notna().any():
        sentences.append(
            "A driver's 95% interval holds the coefficients that the test of that gene alone, "
            "given all others, does not reject; it does not allow for the gene's selection."
        )
    return sentences


def _enrichment(summary: AnalysisSummary) -> list[str]:
    tested = "the arm's interaction with " * bool(summary.arms)
    covariates = " with the covariates" * bool(summary.covariates)
    return [
        "A group's score is its members' mean standardised expression less that of all genes.",
        "The enrichment p-value is the larger of two: that of a competitive test on the genes' "
        "normal scores (as in camera, Wu and Smyth 2012, with an inter-gene correlation of 0.01), "
        f"and that of {tested}the group's score in a {KINDS[summary.kind].model} model of the "
        f"outcome{covariates}, which also gave the {EffectScale.of(summary).name} for one standard "
        f"deviation of the score{' in each arm' if summary.arms else ''}.",
    ]


def _correction(summary: AnalysisSummary) -> str:
    return (
        f"Each test's p-values were corrected within each collection by the "
        f"{_CORRECTIONS[summary.correction]} procedure, at {error_rate(summary)}."
    )


def _marginal(summary: AnalysisSummary) -> str:
    tested = "group-by-arm interaction" if summary.arms else "group"
    return (
        f"For comparison, a marginal score test of the {tested}, in the manner of the global "
        "test, ignored the other genes."
    )
