"""Say which results of a folder a run is about to replace by the answer to another question."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from genemoment.inputs.record import examples
from genemoment.pipeline import Settings, config
from genemoment.pipeline.schema import config_schema
from genemoment.results.run_file import read_record

_SAME_QUESTION = ("cohort", "fdr", "correction")
_NAMES_SHOWN = 6


def replaced_lines(settings: Settings) -> list[str]:
    """The lines that say so: none if every earlier result stays, under whatever name."""
    earlier = (read_record(Path(settings["out"], "run.json")) or {}).get("settings", {})
    try:
        old = {name: _question(earlier, name) for name in earlier["analyses"]}
    except (KeyError, TypeError):  # No run, or not one of the pipeline's.
        return []
    new = {name: _question(settings, name) for name in settings["analyses"]}
    # A lone analysis is named after its outcome, so its successor may have any name.
    heir = next(iter(new.values())) if len(old) == len(new) == 1 else None
    fates: dict[str, list[str]] = {}
    for name, question in old.items():
        if all(any(_differences(question, other)) for other in new.values()):
            successor = new.get(name, heir)
            fate = "; ".join(_differences(question, successor)) if successor else "not in this run"
            fates.setdefault(fate, []).append(name)
    lines = [f"  {_listed(names)}: {fate}" for fate, names in fates.items()]
    heading = f"This run replaces the results of another question in {settings['out']}:"
    return [heading, *lines] if lines else []


def _question(settings: Settings, name: str) -> Settings:
    """An analysis's settings, with the defaults of those that an earlier release lacked."""
    analysis = config.analysis_settings(settings, name)
    cohort = config.cohort_settings(settings, analysis["cohort"])
    schema = config_schema()["properties"]
    defaults = {
        key: about.get("default")
        for section in ("cohorts", "analyses")
        for key, about in schema[section]["additionalProperties"]["properties"].items()
    }
    return {
        key: value
        for key, value in (defaults | cohort | analysis).items()
        if key not in _SAME_QUESTION and value not in (None, [], ())
    }


def _differences(old: Settings, new: Settings) -> Iterator[str]:
    for key in old | new:
        if key == "only" and key not in old:
            yield "the conditional test is left out"
        elif key not in ("groups", "only") and old.get(key) != new.get(key):
            yield f"{key} was {_shown(old.get(key))}, and is now {_shown(new.get(key))}"
    now = {source.get("name"): source for source in new["groups"]}
    for source in old["groups"]:
        if not any(_is_within(source, other) for other in new["groups"]):
            fate = "is defined otherwise" if source.get("name") in now else "is not in this run"
            yield f"the collection {source.get('name')!r} {fate}"


def _is_within(source: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether a collection is kept in the `other`, which may add groups of the config."""
    sets = other.get("sets", {})
    return all(sets.get(name) == genes for name, genes in source.get("sets", {}).items()) and all(
        other.get(key) == value for key, value in source.items() if key not in ("name", "sets")
    )


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return examples(value, _NAMES_SHOWN)
    return "not set" if value is None else repr(value)


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
