"""From the flags of a command, and any config that they name, to the settings of a run."""

import argparse
from pathlib import Path

from genemoment.cli.arguments import flag, given
from genemoment.errors import InputError
from genemoment.pipeline import Settings
from genemoment.pipeline.config import effective_settings, example_config, read_config
from genemoment.pipeline.outcomes import named_by_columns
from genemoment.pipeline.paths import Finder
from genemoment.pipeline.schema import checked, config_schema
from genemoment.results.run_file import read_record


def input_settings(arguments: argparse.Namespace) -> Settings:
    """The settings of a command that takes the user's files."""
    path = arguments.config
    config = _from_flags(arguments) if path is None else _from_file(arguments)
    for section, key in (("cohort", "cohorts"), ("analysis", "analyses")):
        if flags := given(arguments, section):
            _only(config, key, next(iter(flags))).update(flags)
    if arguments.name:
        config["analyses"] = {arguments.name: _only(config, "analyses", "name")}
    elif path is None:
        config["analyses"] = named_by_columns(_only(config, "analyses", "name"), "The command")
    _set_groups(config, arguments)
    if path is None:
        return _finished(config, arguments, "The command", [])
    return _finished(config, arguments, str(path), [path.parent])


def example_settings(arguments: argparse.Namespace) -> Settings:
    return _finished(example_config(), arguments, "The command", [])


def _from_flags(arguments: argparse.Namespace) -> Settings:
    analysis = given(arguments, "analysis")
    needed = {
        "--expression": given(arguments, "cohort").get("expression"),
        "--outcome or --condition": analysis.get("outcome") or analysis.get("condition"),
        "--groups": arguments.groups or given(arguments, "source").get("var_column"),
    }
    if missing := [name for name, value in needed.items() if not value]:
        raise InputError(f"Give {' and '.join(missing)}, or a config with --config.")
    return {"cohorts": {"cohort": {}}, "analyses": {"analysis": {}}}


def _from_file(arguments: argparse.Namespace) -> Settings:
    path = arguments.config
    record = read_record(path)
    if record is None:
        return dict(checked(read_config(path), config_schema(), str(path)))
    if "inputs" not in record:
        raise InputError(f"{path} records a merge. Repeat the runs that it was merged from.")
    if arguments.out is None and arguments.command != "check":
        raise InputError(f"Give --out, the folder in which to repeat the run of {path}.")
    return dict(checked(record["settings"], config_schema(), str(path)))


def _only(config: Settings, key: str, setting: str) -> Settings:
    if len(config[key]) > 1:
        raise InputError(
            f"{flag(setting)} is ambiguous, as the config has several {key} "
            f"({', '.join(config[key])}). Change the config instead."
        )
    return next(iter(config[key].values()))


def _set_groups(config: Settings, arguments: argparse.Namespace) -> None:
    options = given(arguments, "source")
    column = options.pop("var_column", None)
    entries = [{"file": file, **options} for file in arguments.groups or ()]
    if options and not entries:
        raise InputError(
            f"{flag(next(iter(options)))} applies to the files of --groups. Give them."
        )
    if column:
        entries.append({"var_column": column})
    if entries:
        config["groups"] = entries
        for cohort in config["cohorts"].values():
            cohort.pop("groups", None)


def _finished(
    config: Settings, arguments: argparse.Namespace, source: str, folders: list[Path]
) -> Settings:
    overrides = given(arguments, "test")
    for analysis in config["analyses"].values():
        for key in overrides:
            analysis.pop(key, None)
    for section in ("calibration", "study"):
        for key, value in given(arguments, section).items():
            config.setdefault(section, {})[key.removeprefix(f"{section}_")] = value
    if arguments.out is not None:
        overrides["out"] = str(arguments.out)
    return effective_settings(config | overrides, source, Finder([Path(), *folders]))
