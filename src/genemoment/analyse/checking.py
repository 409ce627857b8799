"""What a careful analyst checks of each finding. It describes, and changes no q-value."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from genemoment.analyse.fragility import changing_hazards, gene_rests_on, programme_rests_on
from genemoment.analyse.other_columns import explanations
from genemoment.analyse.refitting import refit
from genemoment.arrays import Floats
from genemoment.inference.cautions import MIN_USEFUL_DIMENSION
from genemoment.inference.linalg import project_out, rescaled, span
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.sheet_variables import Association
from genemoment.results.columns import GROUP_NAME
from genemoment.results.findings import Finding
from genemoment.results.notes import FindingNotes
from genemoment.results.scores import SampleScores
from genemoment.results.summary import unpack_points
from genemoment.solver.threads import one_thread

_ADDS_BELOW = 0.01
_SAMPLES_A_PROGRAMME = 5
_RESTATES_CONDITION = 0.75


def check_findings(
    analysis: Analysis,
    findings: Sequence[Finding],
    values: SampleScores,
    packed_points: pd.DataFrame,
    outcomes: Collection[str],
) -> list[FindingNotes]:
    """The notes of those findings that have any. `outcomes` are the columns that the run tests."""
    if not findings:
        return []
    packed = packed_points.set_index(GROUP_NAME)["points"]
    programmes = [finding for finding in findings if finding.kind == "programme"]
    scores = {each.number: values.groups.loc[each.key].to_numpy() for each in programmes}
    points = {
        finding.number: unpack_points(packed[finding.key])
        for finding in findings
        if finding.kind != "programme"
    }
    # The paper's method pairs the samples of two arms, and its points are no samples.
    points = {number: pair for number, pair in points.items() if _are_samples(analysis, pair)}
    genes = {each.number: each.name for each in findings if each.kind == "gene"}
    with one_thread():
        explained = explanations(analysis, scores, points, outcomes)
        follows = _following(analysis, scores)
        rests_on = {
            number: gene_rests_on(analysis, points[number]) for number in genes & points.keys()
        }
        if scores:
            resting = programme_rests_on(analysis, np.array(list(scores.values())))
            rests_on |= dict(zip(scores, resting, strict=True))
        timed = scores | {
            number: values.genes.loc[gene].to_numpy() for number, gene in genes.items()
        }
        hazards = changing_hazards(analysis, np.array(list(timed.values()))) if timed else []
    changing = dict(zip(timed, hazards, strict=True))
    notes = (
        FindingNotes(
            finding.number,
            explained.get(finding.number),
            follows.get(finding.number),
            _names(analysis, rests_on.get(finding.number, [])),
            changing.get(finding.number),
        )
        for finding in findings
    )
    return [note for note in notes if note != FindingNotes(note.finding)]


def _are_samples(analysis: Analysis, points: Floats) -> bool:
    unpaired = analysis.procedure.margin_power is not None or analysis.question.arms is None
    return unpaired and bool(np.isfinite(points).all())


def _names(analysis: Analysis, samples: list[int]) -> tuple[str, ...]:
    """The ids of some samples or, where samples are compared within subjects, of their subjects."""
    if analysis.subjects and analysis.layout.subjects is not None:
        return tuple(analysis.subjects.names[at] for at in analysis.layout.subjects[samples])
    return tuple((analysis.sample_ids or [])[at] for at in samples)


def _following(analysis: Analysis, scores: Mapping[int, Floats]) -> dict[int, int]:
    """Forward selection among the programmes, which come strongest first.

    One that adds little to those kept so far follows the one whose score is most like its own.
    """
    dimension = min(analysis.procedure.dimensions)
    if len(scores) < 2 or dimension < MIN_USEFUL_DIMENSION:
        return {}
    given = span(analysis.layout.nuisance_rows())
    numbers, rows = list(scores), np.array(list(scores.values()))
    units, alone = rescaled(project_out(rows, given)), refit(analysis, rows).estimate
    kept, follows = [0], {}
    for row in range(1, len(rows)):
        if len(kept) > dimension / _SAMPLES_A_PROGRAMME or _restate(analysis, rows[kept], given):
            break
        beside = refit(analysis, rows[[row]], extra=rows[kept].T)
        if beside.p[0] <= _ADDS_BELOW and beside.estimate[0] * alone[row] > 0:
            kept.append(row)
        else:
            follows[numbers[row]] = numbers[kept[int(np.abs(units[kept] @ units[row]).argmax())]]
    return follows


def _restate(analysis: Analysis, scores: Floats, given: Floats) -> bool:
    """Whether some scores all but restate a condition, so that nothing could add to them."""
    if not analysis.question.is_change:
        return False
    condition = analysis.conditional[0].values[None]
    return bool(Association.of(condition, scores.T, given).shares[0] > _RESTATES_CONDITION)
