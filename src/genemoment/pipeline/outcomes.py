"""An entry of `analyses` with several outcomes or conditions becomes an entry for each."""

from collections import Counter

from genemoment.errors import InputError
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.pipeline import Settings


def by_column(entry: Settings, place: str) -> dict[str, Settings]:
    """The entry's analyses, each under its column, and its event if that alone tells two apart."""
    roles = [role for role in ("outcome", "condition") if role in entry]
    if len(roles) != 1:
        either = f"{hint('outcome')} or {hint('condition')}"
        raise InputError(
            f"{place} takes {either}, not both." if roles else f"{place} needs {either}."
        )
    (role,) = roles
    columns, events = entry[role], entry.get("event") or [None]
    if len(events) not in (1, len(columns)):
        raise InputError(
            f"{place} has {counted(len(columns), role)} and {len(events)} event columns. "
            f"Give {hint('event')} one column, or one for each outcome in the same order."
        )
    pairs = dict.fromkeys(zip(columns, events * (len(columns) // len(events)), strict=True))
    uses = Counter(column for column, _ in pairs)
    return {
        column if uses[column] == 1 else f"{column}_{event}": (
            entry | {role: column} | ({"event": event} if event else {})
        )
        for column, event in pairs
    }


def named_by_columns(entry: Settings, place: str) -> dict[str, Settings]:
    """The entry's analyses under the names that they get where the user gives none."""
    words = {"versus": "vs", "arm": "by"}
    ending = "".join(f"_{word}_{entry[key]}" for key, word in words.items() if key in entry)
    return {name + ending: analysis for name, analysis in by_column(entry, place).items()}


def one_column_each(settings: Settings, source: str) -> Settings:
    """`analyses` and `replicates`, with `name_column` in place of a name that has several."""
    analyses: Settings = {}
    new_names: dict[str, dict[str, str]] = {}
    for name, entry in settings["analyses"].items():
        entries = by_column(entry, f"{source}: `analyses.{name}`")
        new_names[name] = {
            label: f"{name}_{label}" if len(entries) > 1 else name for label in entries
        }
        for label, analysis in entries.items():
            _add(analyses, new_names[name][label], analysis, f"{source}: `analyses`")
    replicates: Settings = {}
    for name, entry in settings["replicates"].items():
        members = [new_names.get(member, {member: member}) for member in entry["analyses"]]
        sets = _matched(members, f"{source}: `replicates.{name}`")
        for label, names in sets.items():
            set_name = f"{name}_{label}" if len(sets) > 1 else name
            _add(replicates, set_name, entry | {"analyses": names}, f"{source}: `replicates`")
    return {"analyses": analyses, "replicates": replicates}


def _matched(members: list[dict[str, str]], place: str) -> dict[str, list[str]]:
    """The sets of replicates: outcomes go together by name if all share them, or else in order."""
    first = members[0]
    if all(member.keys() == first.keys() for member in members):
        return {label: [member[label] for member in members] for label in first}
    places = {(label, at) for member in members for at, label in enumerate(member)}
    if len(set(map(len, members))) > 1 or len(places) > len(dict(places)):
        names = [name for member in members for name in member.values()]
        raise InputError(
            f"{place} joins analyses whose outcomes do not pair up. List the outcomes in the same "
            f"order, or name single analyses: {examples(names, 8)}."
        )
    return {
        label: [list(member.values())[at] for member in members] for at, label in enumerate(first)
    }


def _add(entries: Settings, name: str, entry: Settings, place: str) -> None:
    if name in entries:
        raise InputError(
            f"{place} would have the name {shown(name)} twice, as an entry with several outcomes "
            "adds each to its name. Rename one."
        )
    entries[name] = entry
