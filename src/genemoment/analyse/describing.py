"""The samples of a design, as the results hold them: who they are, their scores and components."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from genemoment.analyse.design import Design
from genemoment.analyse.enriching import members_in_pieces
from genemoment.arrays import Floats, Positions
from genemoment.inference.components import leading_components
from genemoment.inference.linalg import span
from genemoment.inference.outcomes import Survival
from genemoment.inputs.headings import loose_heading
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.groups import Group
from genemoment.prepare.question.quantities import names_individuals
from genemoment.prepare.sheet_variables import Association, Variable, sheet_variables
from genemoment.results.columns import GROUP_NAME
from genemoment.results.findings import Finding
from genemoment.results.scores import SampleScores
from genemoment.results.summary import sample_fingerprints
from genemoment.solver.threads import one_thread

_GENES_PER_FINDING = 20
_COLUMNS_LINKED, _COLUMNS_KEPT = 12, 100


def identities(design: Design) -> dict[str, Any]:
    """The fields of a summary by which the same samples and individuals are found elsewhere."""
    first, cohort = design.first, design.cohort
    genes, averaged = list(cohort.genes.index), {}
    if first.question.subject_use == "averaged":
        prints = sample_fingerprints(cohort.expression, first.rows, genes)
        averaged = dict(zip(map(str, cohort.samples.index[first.rows]), prints, strict=True))
    return {
        "sample_ids": first.sample_ids,
        "fingerprints": sample_fingerprints(*design.matrix, genes),
        "averaged": averaged,
        "subject_ids": first.subjects.names if first.subjects else _donors(first),
    }


def _donors(analysis: Analysis) -> list[str]:
    """The individuals behind summed cells or a subgroup, where no subject column is given."""
    question, cohort = analysis.question, analysis.cohort
    asked = [question.column, question.split, question.arms and question.arms.column]
    asked += [condition.partition("=")[0] for condition in question.keep]
    taken = {loose_heading(name) for name in asked if name}
    columns = [name for name in cohort.reading.summed_by if loose_heading(name) not in taken]
    if question.split or columns:
        columns = [name for name in cohort.samples if names_individuals(name)][:1] or columns
    rows = zip(*(cohort.parsed(name).cells[analysis.rows] for name in columns), strict=True)
    return list(dict.fromkeys(filter(None, map("_".join, rows))))


def sample_values(analysis: Analysis) -> dict[str, Any]:
    """The fields of a summary that hold a value for each sample."""
    outcome, layout = analysis.outcome, analysis.layout
    return {
        "outcome_values": outcome.values.tolist(),
        "events": outcome.events.tolist() if isinstance(outcome, Survival) else [],
        "in_first_arm": None if layout.in_first_arm is None else layout.in_first_arm.tolist(),
        "subjects": [] if layout.subjects is None else layout.subjects.tolist(),
    }


def overview(design: Design, outcomes: Collection[str]) -> tuple[dict[str, Any], pd.DataFrame]:
    """The leading components, before any covariate is removed, and the columns that go with them.

    Returns the fields of a summary, and those columns as text. Of the run's `outcomes`, which may
    be hundreds, only the design's first is looked at.
    """
    with one_thread():
        components, explained = leading_components(*design.matrix)
    units, skipped = design.first.units, set(map(loose_heading, outcomes))
    skipped.discard(loose_heading(design.first.question.column))
    variables = [
        each for each in sheet_variables(design.cohort) if loose_heading(each.name) not in skipped
    ]
    shares = {variable.name: _shares(components, variable, units) for variable in variables}
    ranked = sorted(shares, key=lambda name: -shares[name] @ explained)
    fields = {
        "components": components[:2].T.tolist(),
        "explained": explained.tolist(),
        "links": {name: shares[name].round(3).tolist() for name in ranked if shares[name].any()},
    }
    fields["links"] = dict(list(fields["links"].items())[:_COLUMNS_LINKED])
    sheet = design.cohort.described.iloc[units]
    individuals = [name for name in sheet if names_individuals(name)]
    return fields, sheet[[*ranked[:_COLUMNS_KEPT], *individuals]].set_axis(design.first.sample_ids)


def _shares(components: Floats, variable: Variable, units: Positions) -> Floats:
    """The share of each component's variance that a column explains, beyond chance."""
    if (places := variable.known(units)) is None:
        return np.zeros(len(components))
    intercept = span(np.ones((1, len(places))))
    found = Association.of(components[:, places], variable.columns(units[places]), intercept)
    return found.beyond_chance * (found.p_values <= 0.05) * components.any(axis=1)


def sample_scores(
    design: Design, groups: Sequence[Group], findings: Iterable[Finding]
) -> SampleScores:
    """Each sample's score for each tested group, and its expression of the findings' genes."""
    tested, samples = [group for group in groups if group.status == "ok"], design.first.sample_ids
    scores = [np.empty((0, len(design.matrix[1])))]
    scores += map(design.scores, members_in_pieces(design, tested))
    keys = [(group.collection, group.name) for group in tested]
    names = pd.MultiIndex.from_tuples(keys, names=GROUP_NAME)
    drivers = (list(finding.drivers)[:_GENES_PER_FINDING] for finding in findings)
    leading = sorted({gene for genes in drivers for gene in genes})
    genes = design.scorer.standardised(design.cohort.genes.index.get_indexer(leading))
    return SampleScores(
        pd.DataFrame(np.vstack(scores), names, samples).sort_index(),
        pd.DataFrame(genes, pd.Index(leading, name="gene"), samples),
    )


def member_expression(design: Design, groups: Sequence[Group], most: int) -> pd.DataFrame | None:
    """Genes x samples, standardised, of every tested group. None past `most` values."""
    genes = sorted({gene for group in groups if group.status == "ok" for gene in group.positions})
    if len(genes) * len(design.matrix[1]) > most:
        return None
    values = design.scorer.standardised(np.array(genes, dtype=np.intp))
    return pd.DataFrame(values, design.cohort.genes.index[genes])
