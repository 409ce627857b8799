"""The command line. The flag for a setting is made from the config's schema."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import genemoment
from genemoment.inputs.settings import CohortSettings, GroupSource
from genemoment.pipeline.config import located
from genemoment.pipeline.job import error_line
from genemoment.pipeline.paths import Finder
from genemoment.pipeline.schema import OVERRIDABLE, Schema, checked, config_schema, settings_schema
from genemoment.prepare.question import AnalysisSettings

_COMMANDS = {
    "run": "Test every group, and write the tables and the report.",
    "example": "Run the bundled example.",
    "init": "Write a commented starter config.",
    "check": "Say how each file is read, and what a run would cost.",
    "calibrate": "Measure size and power on your own matrix and groups.",
    "study": "Repeat the paper's simulation study.",
    "plot": "Draw any groups of a finished folder, or all the figures that a run leaves out.",
    "merge": "Compare and combine finished result folders.",
}
_PLACEHOLDERS = {"integer": "N", "number": "X"}
_COLUMN_KEYS = ("outcome", "condition", "versus", "covariates", "categorical", "arm", "event")
_METAVARS = {
    **{key: {"metavar": "COLUMN"} for key in (*_COLUMN_KEYS, "subject", "split", "pseudobulk")},
    **{key: {"metavar": "LEVEL"} for key in ("reference", "arms", "event_levels")},
    "keep": {"metavar": "COLUMN=VALUE"},
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, error_line(f"{message}. See `{self.prog} --help`.") + "\n")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The arguments of a command. Whatever follows `--` is for Snakemake."""
    argv = list(argv)
    split = argv.index("--") if "--" in argv else len(argv)
    parser = _parser()
    arguments = parser.parse_args(argv[:split] or ["--help"])
    arguments.snakemake = argv[split + 1 :]
    if arguments.snakemake and arguments.command in ("init", "merge", "plot"):
        parser.error(f"{arguments.command} takes no arguments for Snakemake")
    return arguments


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def given(arguments: argparse.Namespace, section: str) -> dict[str, Any]:
    """The settings of one section that the command line holds, checked against the schema."""
    found = {}
    for key, schema in _sections()[section].items():
        value = getattr(arguments, f"{section}.{key}", None)
        if value is not None:
            found[key] = located(checked(value, schema, flag(key)), schema, Finder(), key)
    return found


def _sections() -> dict[str, dict[str, Schema]]:
    top = config_schema()["properties"]
    source, calibration = settings_schema(GroupSource), top["calibration"]["properties"]
    return {
        "cohort": settings_schema(CohortSettings),
        "analysis": settings_schema(AnalysisSettings),
        "source": {key: source[key] for key in source if key not in ("file", "sets", "name")},
        "test": {key: top[key] for key in (*OVERRIDABLE, "shards")},
        "calibration": {"calibration_groups": calibration["groups"], "draws": calibration["draws"]},
        "study": top["study"]["properties"],
    }


def _parser() -> _Parser:
    parser = _Parser(prog="genemoment", description=genemoment.__doc__)
    parser.add_argument(
        "--version", action="version", version=f"genemoment {genemoment.__version__}"
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    sub = {
        name: subparsers.add_parser(name, help=text, description=text)
        for name, text in _COMMANDS.items()
    }
    sections = _sections()
    for name in ("run", "check", "calibrate"):
        sub[name].usage = (
            "%(prog)s --expression FILE --samples FILE (--condition | --outcome) COLUMN\n"
            "         --groups FILE [FILE ...] --out DIR [options] [-- FOR SNAKEMAKE]\n"
            "       %(prog)s --config FILE [options] [-- FOR SNAKEMAKE]"
        )
        _add_inputs(sub[name], sections)
    for name in ("run", "check", "calibrate", "example"):
        _add_settings(sub[name].add_argument_group("the test"), "test", sections["test"])
    _add_settings(sub["calibrate"], "calibration", sections["calibration"])
    _add_settings(sub["study"], "study", sections["study"])
    _add_settings(sub["study"], "test", {"seed": sections["test"]["seed"]})
    for name in ("run", "check", "calibrate", "example", "study"):
        _add_execution(sub[name])
    sub["init"].add_argument("folder", type=Path, metavar="DIR", help="Where to write the config.")
    _add_merge(sub["merge"])
    _add_plot(sub["plot"])
    return parser


def _add_inputs(parser: argparse.ArgumentParser, sections: Mapping[str, dict[str, Schema]]) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="A config, or the run.json of a run to repeat. Other flags override it.",
    )
    _add_settings(parser.add_argument_group("the cohort"), "cohort", sections["cohort"])
    analysis = parser.add_argument_group("the analysis")
    _add_settings(analysis, "analysis", sections["analysis"])
    analysis.add_argument(
        "--name",
        help="The analysis's name. Several outcomes, contrasts or subgroups each add theirs.",
    )
    groups = parser.add_argument_group("the groups")
    groups.add_argument(
        "--groups", nargs="+", action="extend", metavar="FILE", help="Annotation files."
    )
    _add_settings(groups, "source", sections["source"])


def _add_settings(parser: Any, section: str, schemas: Mapping[str, Schema]) -> None:
    for key, schema in schemas.items():
        text, default = schema["description"], schema.get("default", "auto")
        if default != "auto":
            values = default if isinstance(default, list) else [default]
            text += f" Default: {' '.join(map(str, values))}."
        options = {"dest": f"{section}.{key}", "help": text.replace("%", "%%")}
        parser.add_argument(flag(key), **options, **_shape(schema) | _METAVARS.get(key, {}))


def _shape(schema: Schema) -> dict[str, Any]:
    if schema["type"] == "boolean":
        return {"action": argparse.BooleanOptionalAction}
    if schema.get("maxItems") == 2:
        return {"nargs": 2, "metavar": ("A", "B")}
    if schema["type"] == "array":
        return _shape(schema["items"]) | {"nargs": "+", "action": "extend"}
    if "items" in schema:
        return {"nargs": "+", "metavar": "PATH"}
    if "enum" in schema:
        return {"metavar": "|".join(schema["enum"])}
    return {"metavar": "FILE" if "format" in schema else _PLACEHOLDERS.get(schema["type"], "NAME")}


def _add_execution(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("running")
    group.add_argument("--out", type=Path, metavar="DIR", help="The folder of the results.")
    group.add_argument("--cores", type=_count, metavar="N", help="Default: all.")
    group.add_argument("--slurm", action="store_true", help="Submit the heavy jobs to Slurm.")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return int(text)


def _add_plot(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="A finished result folder.")
    add(
        "--groups",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="The groups to draw, hits or not. Write COLLECTION:NAME where a name is not enough. "
        "Without any, the report is written again with the figures of every finding.",
    )
    add("--analysis", nargs="+", action="extend", metavar="NAME", help="Default: all.")
    add("--out", type=Path, metavar="DIR", help="Default: the folder's plots/.")


def _add_merge(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="Finished result folders.")
    add("--out", type=Path, default=Path("merged"), metavar="DIR", help="Default: merged.")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--replicates",
        nargs="+",
        action="append",
        metavar="ANALYSIS",
        help="Analyses to combine; may be repeated. Default: those that ask the same question.",
    )
    choice.add_argument("--no-combine", action="store_true", help="Only show them side by side.")
    add(
        "--at-least",
        type=_count,
        default=2,
        metavar="N",
        help="Replicability means an effect in at least this many analyses. Default: 2.",
    )
    add(
        "--distinct-samples",
        action="store_true",
        help="Equal sample ids in different folders are different individuals.",
    )
