"""Write config/README.md from the config's schema: `python docs/write_settings.py`."""

from collections.abc import Iterable
from pathlib import Path

from genemoment.pipeline.schema import OVERRIDABLE, Schema, config_schema

OPENING = """\
# Settings

Every setting is a key of the config, a flag of the command and an argument of `gm.run`. The key
`min_size` is the flag `--min-size`. A flag that stands beside `--config` overrides the config.

A config is a YAML file with any number of cohorts and analyses. `genemoment init DIR` writes a
starter. Run it with `genemoment run --config FILE`, or in a clone with
`snakemake --cores N --configfile FILE`. An unknown key is refused.

```yaml
cohorts:
  discovery: {expression: discovery.h5ad}
  validation: {expression: counts.tsv.gz, samples: clinical.xlsx}
groups:
  - hallmark.gmt
  - {name: mine, sets: {p53: [TP53, MDM2, CDKN1A]}}
analyses:
  first: {cohort: discovery, outcome: response, covariates: [age, sex]}
  second: {cohort: validation, outcome: response, covariates: [age]}
  treated: {cohort: discovery, condition: time, subject: patient, arm: treatment}
replicates:
  response: {analyses: [first, second]}
```

A path is looked for in the working directory and beside the config, and is refused if it could mean
two files. Only `out` is always taken from the working directory. Names such as 007 or NO stay text
for the command. Put them in quotes for plain `snakemake`, which would read a number and a boolean.
"""


def manual() -> str:
    schema = config_schema()
    top = schema["properties"]
    cohort, analysis, replicates = (
        top[key]["additionalProperties"] for key in ("cohorts", "analyses", "replicates")
    )
    sections = [
        ("The top level", "", _table(schema, without=OVERRIDABLE)),
        (
            "An analysis",
            "An analysis needs either `condition` or `outcome`. With flags, it is named after its\n"
            "columns, or by `--name`.",
            _table(analysis, without=OVERRIDABLE),
        ),
        (
            "The tests",
            "At the top level, these hold for every analysis. An analysis may also set its own.",
            _table({"properties": {key: top[key] for key in OVERRIDABLE}}),
        ),
        ("A cohort", "", _table(cohort)),
        (
            "An entry of `groups`",
            "An entry is a path, or a set of keys with one of `file`, `var_column` and `sets`.\n"
            "`sets` and `name` have no flags. The other flags apply to every file of `--groups`.",
            _table(top["groups"]["items"]),
        ),
        ("An entry of `replicates`", "", _table(replicates)),
        (
            "`calibration`",
            "The flag for `groups` is `--calibration-groups`. The Snakemake target is\n"
            "`calibrate`, and `--config calibration.json` repeats a calibration.",
            _table(top["calibration"]),
        ),
        ("`study`", "The Snakemake target is `study`.", _table(top["study"])),
    ]
    parts = ("\n\n".join(filter(None, [f"## {title}", *texts])) for title, *texts in sections)
    return "\n".join([OPENING, "\n\n".join(parts), ""])


def _table(schema: Schema, without: Iterable[str] = ()) -> str:
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, about in schema["properties"].items():
        if key in without:
            continue
        default = "required" if key in schema.get("required", ()) else _text(about.get("default"))
        meaning = about["description"]
        if choices := about.get("enum") or about.get("items", {}).get("enum"):
            meaning += f" Choose from {', '.join(f'`{choice}`' for choice in choices)}."
        rows.append(f"| `{key}` | {default} | {meaning} |")
    return "\n".join(rows)


def _text(default: object) -> str:
    if isinstance(default, list):
        return ", ".join(map(str, default))
    if default is None or isinstance(default, dict):
        return ""
    return str(default).lower() if isinstance(default, bool) else str(default)


if __name__ == "__main__":
    (Path(__file__).parents[1] / "config" / "README.md").write_text(manual(), encoding="utf-8")
