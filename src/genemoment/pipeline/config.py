"""From a config as written to the effective settings of a run."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, ClassVar

import yaml

from genemoment.errors import InputError
from genemoment.inputs.settings import CohortSettings, group_sources
from genemoment.pipeline import WORKFLOW, Settings
from genemoment.pipeline.outcomes import one_column_each
from genemoment.pipeline.paths import Finder
from genemoment.pipeline.schema import OVERRIDABLE, Schema, checked, config_schema, suggestion
from genemoment.prepare.question import AnalysisSettings


class _Loader(yaml.SafeLoader):
    """Leaves values as text for the schema to read, so that 007 is not 7 and NO is not false."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [found for found in resolvers if found[0].endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"the key {key.value!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_config(path: Path) -> Settings:
    try:
        config = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"The config {path} cannot be read: {error.strerror}.") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line} is not valid YAML: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not a YAML file in UTF-8 or UTF-16.") from error
    if not isinstance(config, dict):
        raise InputError(f"{path} is not a config: it has no keys such as `cohorts`.")
    return config


def example_config() -> Settings:
    """The bundled example, with paths that hold in any working directory."""
    config = checked(read_config(WORKFLOW / "config" / "config.yaml"), config_schema(), "example")
    return dict(located(config, config_schema(), Finder([WORKFLOW])))


def effective_settings(
    config: Mapping[str, Any], source: str, find: Finder | None = None
) -> Settings:
    """Check a config, fill in its defaults and make its input paths absolute."""
    settings = located(checked(config, config_schema(), source), config_schema(), find or Finder())
    for holder in (settings, *settings["cohorts"].values()):
        if "groups" in holder:
            sources = map(asdict, group_sources(holder["groups"]))
            holder["groups"] = [{k: v for k, v in s.items() if v is not None} for s in sources]
    settings |= one_column_each(settings, source)
    for name in settings["analyses"]:
        _check_analysis(settings, name, f"{source}: `analyses.{name}`")
    for name, replicates in settings["replicates"].items():
        _check_replicates(settings, replicates, f"{source}: `replicates.{name}`")
    return dict(settings)


def cohort_settings(settings: Settings, name: str) -> Settings:
    """One cohort, with the groups that apply to it."""
    return {"groups": settings.get("groups"), **settings["cohorts"][name]}


def analysis_settings(settings: Settings, name: str) -> Settings:
    """One analysis, with the top-level settings that it does not override."""
    return {**{key: settings.get(key) for key in OVERRIDABLE}, **settings["analyses"][name]}


def cohort_files(cohort: Settings) -> list[str]:
    return CohortSettings.from_config(cohort).files() + group_files(cohort)


def group_files(cohort: Settings) -> list[str]:
    return [path for source in group_sources(cohort["groups"]) for path in source.files()]


def analysis_files(analysis: Settings) -> list[str]:
    return AnalysisSettings.from_config(analysis).files()


def located(value: Any, schema: Schema, find: Finder, key: str = "") -> Any:
    """`value` with each path in it made absolute."""
    if isinstance(value, dict):
        known, others = schema.get("properties", {}), schema["additionalProperties"]
        return {
            name: located(inner, known.get(name, others), find, key if name == "file" else name)
            for name, inner in value.items()
        }
    if isinstance(value, list):
        return [located(inner, schema["items"], find, key) for inner in value]
    return find(value, key, "folders" in schema) if schema.get("format") == "path" else value


def _check_analysis(settings: Settings, name: str, place: str) -> None:
    cohorts = settings["cohorts"]
    if "cohort" not in settings["analyses"][name] and len(cohorts) > 1:
        raise InputError(f"{place} needs the key `cohort`: one of {', '.join(cohorts)}.")
    cohort = settings["analyses"][name].setdefault("cohort", next(iter(cohorts)))
    if cohort not in cohorts:
        raise InputError(
            f"{place} names the unknown cohort {cohort!r}. {suggestion(cohort, cohorts)}"
        )
    if not cohort_settings(settings, cohort)["groups"]:
        raise InputError(f"{place} has no groups to test. Name an annotation file under `groups`.")
    analysis = analysis_settings(settings, name)
    if analysis["min_size"] > analysis["max_size"]:
        raise InputError(
            f"{place} has min_size {analysis['min_size']} above max_size {analysis['max_size']}."
        )


def _check_replicates(settings: Settings, replicates: Settings, place: str) -> None:
    for name in replicates["analyses"]:
        if name not in settings["analyses"]:
            advice = suggestion(name, settings["analyses"])
            raise InputError(f"{place} names the unknown analysis {name!r}. {advice}")
    if replicates["at_least"] > len(replicates["analyses"]):
        raise InputError(
            f"{place} has at_least {replicates['at_least']}, "
            f"but only {len(replicates['analyses'])} analyses."
        )
