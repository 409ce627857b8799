"""Check a config's replicates before anything is tested."""

from collections.abc import Mapping

from genemoment.analyse.design import designs
from genemoment.compare.replicates import Replicates, refuse_shared_samples
from genemoment.pipeline import Settings
from genemoment.pipeline.config import analysis_settings
from genemoment.prepare.store import Cohort
from genemoment.results.summary import AnalysisSummary


def check_replicates(settings: Settings, cohorts: Mapping[str, Cohort]) -> None:
    for name, entry in settings["replicates"].items():
        members = [(one, analysis_settings(settings, one)) for one in entry["analyses"]]
        summaries = [_untested(one, own, cohorts[own["cohort"]]) for one, own in members]
        refuse_shared_samples(Replicates(name, **entry), summaries)


def _untested(name: str, settings: Settings, cohort: Cohort) -> AnalysisSummary:
    """A summary with the samples and the design, which is all that the check looks at."""
    options = (settings[key] for key in ("method", "standardize", "seed"))
    (design,) = designs(cohort, {name: settings}, *options)
    return AnalysisSummary(
        name=name,
        cohort=settings["cohort"],
        outcome=settings["outcome"],
        n_genes=len(cohort.genes),
        **design.identities(),
    )
