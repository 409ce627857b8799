"""The cohorts and batches of a run, each named by a digest of its settings and its code."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from genemoment.inputs.settings import CohortSettings, group_sources
from genemoment.pipeline import Settings, config, costs
from genemoment.pipeline.digests import code_digest, digest, testing_code
from genemoment.prepare.question import AnalysisSettings
from genemoment.results.run_file import numerical_versions

if TYPE_CHECKING:
    from genemoment.prepare.store import Cohort

_LONG_SECONDS = 60
_SHARED_BY_BATCH = ("method", "standardize", "seed", "min_size", "max_size", "only")
_CHOOSING_THE_DATA = (
    "cohort",
    "keep",
    "subject",
    "covariates",
    "categorical",
    "arm",
    "arms",
    "split",
)
_SHAPING_THE_FITS = (*_CHOOSING_THE_DATA, *_SHARED_BY_BATCH)


@dataclass(frozen=True)
class CohortStep:
    name: str
    key: str
    settings: Settings
    files: list[str]


@dataclass(frozen=True)
class BatchStep:
    """Analyses that differ only in their outcomes, and so can share the fits of the genes."""

    key: str
    cohort: CohortStep
    settings: Settings
    files: list[str]
    analysis_keys: dict[str, str]
    """By analysis name. Work is stored under the key, so that renaming redoes none of it."""

    @property
    def rough_seconds(self) -> float:
        """A guess at its CPU time, as the Snakefile must count the shards before files are read."""
        cohort, outcomes = self.cohort.settings, len(self.settings["analyses"])
        if self.settings["only"]:
            return float(outcomes)
        return costs.rough_seconds(expression_files(cohort), config.group_files(cohort), outcomes)

    @property
    def is_long(self) -> bool:
        """Whether the command plans it first, and counts its shards by the tests that it lacks."""
        return self.rough_seconds > _LONG_SECONDS


def read_cohort(cohort: Settings) -> "Cohort":
    """Prepare a cohort from the settings of its step."""
    from genemoment.prepare.cohort import prepare_cohort

    sources = group_sources(cohort["groups"])
    settings, used = CohortSettings.from_config(cohort), cohort.get("used", ())
    return prepare_cohort(settings, sources, used, keep_counts=cohort.get("keep_counts", False))


def summing_cost_of(cohort: Settings) -> tuple[float, int] | None:
    """The seconds and megabytes that summing an h5ad file of cells takes, if the cohort is one."""
    path, *others = expression_files(cohort)
    if others or not (cohort.get("pseudobulk") and path.endswith(".h5ad") and os.path.exists(path)):
        return None
    from genemoment.inputs.cells import summing_cost

    return summing_cost(path, cohort["pseudobulk"])


def expression_files(cohort: Settings) -> list[str]:
    return CohortSettings.from_config(cohort).expression_files()[0]


def input_files(settings: Settings) -> list[str]:
    files: list[str] = []
    for analysis in settings["analyses"].values():
        files += config.cohort_files(config.cohort_settings(settings, analysis["cohort"]))
        files += config.analysis_files(analysis)
    return list(dict.fromkeys(files))


def batch_steps(settings: Settings) -> list[BatchStep]:
    batches: dict[str, dict[str, Settings]] = {}
    for name in settings["analyses"]:
        analysis = config.analysis_settings(settings, name)
        within = AnalysisSettings.from_config(analysis).normalises_within
        shape = digest([analysis.get(key) or None for key in _SHAPING_THE_FITS], within)
        batches.setdefault(shape, {})[name] = analysis
    return [_batch_step(settings, analyses) for analyses in batches.values()]


def _cohort_step(settings: Settings, analysis: Settings) -> CohortStep:
    """The cohort of an analysis. A split, or a choice of samples, may need it in another form."""
    name, asked = analysis["cohort"], AnalysisSettings.from_config(analysis)
    cohort = config.cohort_settings(settings, name)
    if asked.normalises_within:
        cohort["keep_counts"] = True
    if asked.split and cohort.get("pseudobulk"):
        cohort["pseudobulk"] = list(dict.fromkeys([*cohort["pseudobulk"], asked.split]))
    if CohortSettings.from_config(cohort).is_one_table:
        cohort["used"] = _columns_in_use(settings, name)
    key = digest(name, cohort, code_digest("inputs", "prepare"))
    label = re.sub(r"\W", "_", name, flags=re.ASCII)[:40] or "_"
    return CohortStep(name, f"{label}-{key}", cohort, config.cohort_files(cohort))


def _columns_in_use(settings: Settings, cohort: str) -> list[str]:
    """The analyses' columns. Where one table is matrix and sheet, they are no genes."""
    columns: set[str] = set()
    for analysis in settings["analyses"].values():
        if analysis["cohort"] == cohort:
            columns.update(AnalysisSettings.from_config(analysis).columns())
    return sorted(columns)


def _batch_step(settings: Settings, analyses: Mapping[str, Settings]) -> BatchStep:
    first = next(iter(analyses.values()))
    cohort = _cohort_step(settings, first)
    question_keys = [item.name for item in fields(AnalysisSettings)]
    shared = {key: first[key] for key in _SHARED_BY_BATCH}
    # The jobs may have other libraries: theirs enter the digests that tests are stored under.
    common = digest(cohort.key, shared, testing_code(), numerical_versions())
    keys, columns, files = {}, {}, config.group_files(cohort.settings)
    for name, analysis in analyses.items():
        asked = {key: analysis[key] for key in question_keys if key in analysis}
        keys[name] = digest(common, asked)
        columns[keys[name]] = asked
        files += config.analysis_files(asked)
    batch = shared | {
        "groups": cohort.settings["groups"],
        "analyses": dict(sorted(columns.items())),
    }
    return BatchStep(digest(sorted(columns)), cohort, batch, sorted(set(files)), keys)
