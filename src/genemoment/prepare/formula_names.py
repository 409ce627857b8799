"""Names that a spreadsheet would run as formulas, were a TSV file of the results opened in it."""

from collections.abc import Iterable
from itertools import chain

from genemoment.inputs.record import Record, counted, examples
from genemoment.inputs.values import is_number
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.groups import Group
from genemoment.prepare.sheet_variables import sheet_variables
from genemoment.prepare.store import Cohort


def warn_of_formulas(
    record: Record, cohort: Cohort, groups: Iterable[Group], analyses: Iterable[Analysis]
) -> None:
    """One warning, for all the names of groups, genes, samples and columns."""
    of_groups = (
        text for group in groups for text in (group.collection, group.name, group.description)
    )
    columns = (analysis.question.column for analysis in analyses)
    explaining = (variable.name for variable in sheet_variables(cohort))
    names = chain(of_groups, cohort.genes.index, cohort.samples.index, columns, explaining)
    starts = (name for name in dict.fromkeys(names) if name.startswith(("=", "+", "-", "@")))
    if risky := [name for name in starts if len(name) > 1 and not is_number(name)]:
        record.warn(
            f"A spreadsheet would run {counted(len(risky), 'name')} ({examples(risky)}) as a "
            "formula. The TSV files keep every name as it is, so open results.xlsx in their "
            "place: there, all names are text."
        )
