"""The whole pipeline from Python, and its results."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genemoment.api.input_files import InputFiles
from genemoment.api.python_words import reworded, warn
from genemoment.api.run_results import RunResults
from genemoment.errors import InputError
from genemoment.inputs.settings import CohortSettings, GroupSource
from genemoment.inputs.values import as_text
from genemoment.launch.starting import Execution, run_workflow
from genemoment.pipeline import Settings
from genemoment.pipeline.config import effective_settings
from genemoment.pipeline.outcomes import named_by_columns
from genemoment.pipeline.output_folder import refuse_overwriting
from genemoment.pipeline.replacing import replaced_lines
from genemoment.pipeline.schema import checked, config_schema, suggestion
from genemoment.prepare.question import AnalysisSettings

_SOURCE = "gm.run"
_GIVEN_OTHERWISE = ("cohorts", "groups", "out", "study", "expression", "samples", "file", "sets")


def run(
    expression: Any, groups: Any, *, samples: Any = None, out: Any = None, **settings: Any
) -> RunResults:
    """Test every group as `genemoment run` does, and return the results.

    `expression` is an AnnData, a DataFrame with genes in its rows or its columns, or a path. Raw
    counts are recognised and normalised. `samples` is a DataFrame or a path; an AnnData needs
    none. `groups` is a mapping from names to genes, a long DataFrame such as source, target and
    weight, or one or more paths.

    `settings` are the keys of a config, such as `condition="treatment"`, `outcome="response"`,
    `covariates=["age"]` or `only="enrichment"`, and also `name` and `cores`.

    The results and the report are written to the folder `out`. Without one, they go to a temporary
    folder that lasts as long as the returned object.
    """
    folder = Path(tempfile.mkdtemp(prefix="genemoment-") if out is None else out).expanduser()
    files = InputFiles(folder)
    try:
        refuse_overwriting(folder, [])
        execution = Execution(_cores(settings.pop("cores", None)))
        config = _config(expression, groups, samples, settings, files) | {"out": str(folder)}
        effective = effective_settings(config, _SOURCE)
        warn(filter(None, ["\n".join(replaced_lines(effective))]))
        run_workflow(effective, [], execution)
    except BaseException as error:
        if out is None and isinstance(error, InputError | KeyboardInterrupt):  # Else, logs matter.
            shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, InputError):
            raise InputError(reworded(files.in_own_words(str(error)), None)) from None
        raise
    results = RunResults(folder)
    if out is None:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    warn(results.warnings)
    return results


def read(folder: str | PathLike[str]) -> RunResults:
    """The results in a finished folder, which any release may have written."""
    results = RunResults(Path(folder).expanduser())
    results.analyses  # noqa: B018 (A folder without whole results is refused at once.)
    return results


def _cores(cores: Any) -> int | None:
    return (
        None
        if cores is None
        else int(checked(_plain(cores), {"type": "integer", "minimum": 1}, "cores"))
    )


def _config(
    expression: Any, groups: Any, samples: Any, settings: Mapping[str, Any], files: InputFiles
) -> Settings:
    given = {key: value for key, value in settings.items() if value is not None}
    name, sections = given.pop("name", None), _sections(given)
    analysis, schema = sections["analysis"], config_schema()["properties"]["analyses"]
    if isinstance(analysis.get("null"), Mapping):
        analysis["null"] = files.table(
            pd.Series(analysis["null"], name="value").rename_axis("gene"), "null"
        )
    entries = sections["top"].pop("analyses", None) or {name or "analysis": {}}
    entries = {key: _in_text(analysis | entry) for key, entry in entries.items()}
    for key, entry in entries.items():
        entry = entries[key] = checked(entry, schema["additionalProperties"], _SOURCE)
        if categorical := _declared_categories(samples, entry):
            entry["categorical"] = list(
                dict.fromkeys([*entry.get("categorical", ()), *categorical])
            )
    if "analyses" not in given and name is None:
        entries = named_by_columns(entries["analysis"], _SOURCE)
    splits = {entry.get("split") for entry in entries.values()}
    cohort = files.cohort(expression, samples, sections["cohort"], splits)
    config = {"cohorts": {"cohort": cohort}, "analyses": entries}
    return sections["top"] | config | {"groups": files.groups(groups, sections["groups"])}


def _sections(settings: Mapping[str, Any]) -> dict[str, Settings]:
    """Each setting under the part of a config that it belongs to."""
    classes = {"groups": GroupSource, "cohort": CohortSettings, "analysis": AnalysisSettings}
    places = {item.name: section for section, kind in classes.items() for item in fields(kind)}
    places |= dict.fromkeys(config_schema()["properties"], "top")
    known = [key for key in (*places, "cores") if key not in _GIVEN_OTHERWISE]
    sections: dict[str, Settings] = {section: {} for section in (*classes, "top")}
    for key, value in settings.items():
        if key not in known:
            raise InputError(f"gm.run has no setting {key!r}. {suggestion(key, known)}")
        sections[places[key]][key] = _plain(value)
    return sections


def _in_text(analysis: Settings) -> Settings:
    """An analysis's levels as a config has them. In Python, True or 2 may be a level."""
    analysis = dict(analysis)
    if isinstance(kept := analysis.get("keep"), Mapping):
        analysis["keep"] = [
            f"{key}={as_text(value)}" for key in kept for value in np.atleast_1d(kept[key])
        ]
    for key in ("reference", "arms", "outcome_levels", "event_levels"):
        if isinstance(levels := analysis.get(key), list):
            analysis[key] = list(map(as_text, levels))
        elif levels is not None:
            analysis[key] = as_text(levels)
    return analysis


def _plain(value: Any) -> Any:
    """A value in the types that a config has."""
    if isinstance(value, Mapping) or (
        isinstance(value, pd.Series) and value.index.dtype == object and value.dtype != object
    ):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index | pd.Series):
        return list(map(_plain, value))
    if isinstance(value, PathLike):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def _declared_categories(samples: Any, entry: Settings) -> list[str]:
    """The covariates and conditions that a DataFrame holds as categories of numbers."""
    if not isinstance(samples, pd.DataFrame):
        return []
    conditions = entry.get("condition", ())
    used = [*entry.get("covariates", ()), *(conditions if len(conditions) == 1 else ())]
    kinds = samples.dtypes
    return [name for name in used if name in kinds and isinstance(kinds[name], pd.CategoricalDtype)]
