"""An analysis of a sheet that is given column by column."""

import numpy as np
import pandas as pd

from genemoment.analyse.design import designs
from genemoment.inputs.frames import text_frame
from genemoment.inputs.record import Record
from genemoment.prepare.analysis import prepare_analysis
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.store import Cohort, Reading

N = 48
IDS = [f"s{number}" for number in range(N)]
Y = np.random.default_rng(0).normal(size=N).round(3)
TIMES = np.arange(N) * 1.5


def cohort(columns, ids=IDS, stored_as_categories=()):
    """A short column is repeated to the end. The column y is always there."""
    cells = {
        name: np.resize(np.array(one, object), N) for name, one in ({"y": Y} | columns).items()
    }
    sheet = text_frame(pd.DataFrame(cells)).set_axis(ids)
    expression = np.random.default_rng(1).normal(size=(N, 3))
    reading = Reading(categorical=stored_as_categories)
    return Cohort(expression, sheet, pd.DataFrame(index=list("ABC")), "s.tsv", Record(), reading)


def ask(columns, ids=IDS, stored_as_categories=(), method="adjusted", **question):
    settings = AnalysisSettings.from_config({"outcome": "y"} | question)
    return prepare_analysis(cohort(columns, ids, stored_as_categories), settings, method=method)


def said(analysis):
    return "\n".join(analysis.record.lines())


def designs_of(data, questions):
    """The designs of some questions, by name."""
    settings = {name: AnalysisSettings.from_config(each) for name, each in questions.items()}
    analyses = {name: prepare_analysis(data, each) for name, each in settings.items()}
    return list(designs(analyses, "adjusted", True, 0))


def coded(analysis):
    """The levels that are coded 0 and 1."""
    levels = analysis.question.levels
    return levels and (levels.reference, levels.level)


def arms_of(analysis):
    return analysis.question.arms.level, analysis.question.arms.reference
