"""Check a config's replicates before anything is tested."""

from collections.abc import Mapping

from genemoment.analyse.describing import identities
from genemoment.analyse.design import designs
from genemoment.compare.replicates import Replicates, refuse_shared_samples
from genemoment.pipeline import Settings
from genemoment.pipeline.config import analysis_settings
from genemoment.pipeline.entries import (
    analysis_key,
    analysis_name,
    expanded_replicates,
    prepare_entries,
)
from genemoment.prepare.store import Cohort
from genemoment.results.summary import AnalysisSummary


def check_replicates(settings: Settings, cohorts: Mapping[str, Cohort]) -> None:
    """`cohorts` has the cohort of each of the config's analyses."""
    labels, summaries = {}, []
    for entry in {name for each in settings["replicates"].values() for name in each["analyses"]}:
        asked = analysis_settings(settings, entry)
        prepared = prepare_entries(cohorts[entry], asked | {"analyses": {"entry": asked}})
        labels[entry] = prepared.labels["entry"]
        for label in labels[entry]:
            analysis = prepared.analyses[analysis_key("entry", label)]
            (design,) = designs({label: analysis}, asked["method"], True, 0)
            # The samples and the question are all that the check looks at.
            names = {"name": analysis_name(entry, label), "cohort": asked["cohort"]}
            fields = names | identities(design)
            summaries.append(AnalysisSummary(question=analysis.question, n_genes=0, **fields))
    for name, declaration in expanded_replicates(settings["replicates"], labels).items():
        refuse_shared_samples(Replicates(name, **declaration), summaries)
