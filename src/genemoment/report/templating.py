"""The templates of the page and of a notebook's display, and the functions that they call."""

import re
from importlib.resources import files
from typing import Any

import jinja2
import yaml
from markupsafe import Markup, escape

from genemoment.inputs.record import counted
from genemoment.wording import omissions, phrases
from genemoment.wording.caution_texts import analysis_cautions, group_cautions
from genemoment.wording.intervals import EffectScale
from genemoment.wording.methods import methods_paragraph, replicates_paragraph


def environment() -> jinja2.Environment:
    made = jinja2.Environment(
        loader=jinja2.PackageLoader("genemoment.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    made.globals.update(
        phrases=phrases,
        omissions=omissions,
        analysis_cautions=analysis_cautions,
        group_cautions=group_cautions,
        methods_paragraph=methods_paragraph,
        replicates_paragraph=replicates_paragraph,
        scale_of=EffectScale.of,
        static=_static,
    )
    made.filters.update(
        counted=counted,
        listed=phrases.listed,
        probability=phrases.probability,
        thousands="{:,}".format,
        with_code=_with_code,
        capitalised=phrases.capitalised,
        score=lambda z: f"{z:.1f}" if z == z else "",
        yaml=_as_yaml,
    )
    return made


def _static(name: str) -> Markup:
    return Markup((files("genemoment.report") / "static" / name).read_text(encoding="utf-8"))


def _with_code(message: str) -> Markup:
    """A message as markup. It is written for the terminal, with settings in backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(message))))


def _as_yaml(value: Any) -> str:
    return yaml.safe_dump(value, sort_keys=False, allow_unicode=True)
