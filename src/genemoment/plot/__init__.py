"""Figures of results, in matplotlib. The report's figures come from the same code.

Each function draws on `ax`, or on a new figure, and returns the figure. Colours, fonts and sizes
follow your matplotlib style. `analysis` names one of the analyses, where there are several.
"""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from genemoment.plot.forest import programmes_forest
from genemoment.plot.lookup import GroupName, answer_of, group_row
from genemoment.plot.members import members_drawing
from genemoment.plot.overview import samples_drawing
from genemoment.plot.score_plots import group_outcome
from genemoment.results.folder import Results

__all__ = ["genes", "outcome", "programmes", "samples"]


def programmes(
    results: Results,
    groups: Sequence[GroupName] | str | None = None,
    *,
    analysis: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """A forest plot of these groups' effects, or of the programmes that were found.

    Where none was found, it shows the groups that came closest.
    """
    answer = answer_of(results, analysis)
    names = [groups] if isinstance(groups, str) else groups
    rows = None if names is None else [group_row(answer, name) for name in names]
    return programmes_forest(answer, rows).on(ax)


def outcome(
    results: Results, group: GroupName, *, analysis: str | None = None, ax: Axes | None = None
) -> Figure:
    """Each sample's score for any tested group, against the outcome or the condition.

    It draws survival curves, boxes or a scatter plot, whichever suits the question.
    """
    answer = answer_of(results, analysis)
    return group_outcome(results, answer, group_row(answer, group)).on(ax)


def genes(
    results: Results, group: GroupName, *, analysis: str | None = None, ax: Axes | None = None
) -> Figure:
    """The genes of any tested group.

    For a condition, it draws their fold changes among those of all genes. For an outcome, it draws
    a heat map of the leading ones.
    """
    answer = answer_of(results, analysis)
    return members_drawing(results, answer, group_row(answer, group)).on(ax)


def samples(
    results: Results,
    colour: str | None = None,
    *,
    analysis: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The samples on their two leading components, coloured by a column of the sample sheet.

    By default, that is the arm, the outcome or the condition.
    """
    return samples_drawing(results, answer_of(results, analysis).summary, colour).on(ax)
