"""Summaries of format versions 1 and 2, which held no record, brought up to the present one."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from genemoment.inputs.values import as_text, is_number
from genemoment.results.question import Order, Procedure, Question, Sides

_MOVED_TO_THE_RECORD = (
    *("outcome", "versus", "outcome_levels", "kind", "event", "event_levels", "subject"),
    *("subject_use", "keep", "covariates", "arm", "arms", "null", "warnings"),
)


def upgraded(old: Mapping[str, Any], version: int, settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` are the analysis's own in run.json, which tell what the user chose."""
    question = _question(old, settings)
    kept = {key: value for key, value in old.items() if key not in _MOVED_TO_THE_RECORD}
    procedure = _procedure(old, question, version)
    return kept | {"question": asdict(question), "procedure": asdict(procedure)}


def _question(old: Mapping[str, Any], settings: Mapping[str, Any]) -> Question:
    record = old.get("records", {}).get("analysis", {})
    omissions = [entry for entry in record.get("left_out", ()) if entry["what"] == "covariates"]
    dropped = {name for entry in omissions for name in entry["examples"]}
    kind, names = _kind_and_levels(old, record.get("notes", ()))
    levels = arms = None
    if names:
        order = _order(names, settings.get("outcome_levels"))
        levels = Sides(old["outcome"], names[1], names[0], order)
    if old.get("arms"):
        first, second = old["arms"]
        arms = Sides(old["arm"], first, second, _order(old["arms"], settings.get("arms")))
    return Question(
        kind=kind,
        column=old["outcome"],
        levels=levels,
        versus=old.get("versus"),
        event=old.get("event"),
        event_levels=old.get("event_levels", ()),
        arms=arms,
        null=old.get("null") and Path(old["null"]).name,
        subject=old.get("subject"),
        subject_use=old.get("subject_use"),
        keep=old.get("keep", ()),
        covariates=[name for name in old.get("covariates", ()) if name not in dropped],
    )


def _kind_and_levels(old: Mapping[str, Any], notes: list[str]) -> tuple[str, list[str] | None]:
    """The kind of outcome, and its levels coded 0 and 1."""
    kind, levels = old.get("kind", "numeric"), old.get("outcome_levels")
    if old.get("versus"):  # Only the notes kept its levels.
        coding = rf"{re.escape(old['outcome'])} is coded 0 for (.+) and 1 for (.+)\."
        found = next(filter(None, (re.fullmatch(coding, note) for note in notes)), None)
        return "numeric", list(found.groups()) if found else None
    if levels:  # Version 1 took two levels as numbers, on the linear scale.
        return "risk" if kind == "numeric" else kind, levels
    if kind == "risk":
        low, high = min(old["outcome_values"]), max(old["outcome_values"])
        return ("risk", [as_text(low), as_text(high)]) if high - low == 1 else ("numeric", None)
    return kind, None


def _order(names: list[str], chosen: list[str] | None) -> Order:
    if chosen or (names != sorted(names, key=str.casefold) and not all(map(is_number, names))):
        return "chosen"
    return "numbers" if all(map(is_number, names)) else "alphabet"


def _procedure(old: Mapping[str, Any], question: Question, version: int) -> Procedure:
    """Version 1 had no enrichment, and its test no allowances. Their sizes were not stored."""
    cautions = old.get("warnings", ())
    if version == 1:
        return Procedure(cautions=cautions, enrichment=None)
    if old.get("method", "adjusted") == "published":
        return Procedure(cautions=cautions)
    two_levels = old.get("kind") in ("yes_no", "risk")
    sandwich: Any = None if two_levels and not question.arms else "where_uneven"
    unknown = float("nan")
    return Procedure(
        cautions=cautions,
        sandwich="clustered" if question.is_within_subjects else sandwich,
        event_inflation=unknown if two_levels or question.is_survival else 1.0,
        margin_power=unknown,
    )
