"""Which values of a status column mean that follow-up ended in the event."""

import re
from collections.abc import Sequence

from genemoment.errors import InputError
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.sheet_column import SheetColumn

_TRUTHS = dict.fromkeys(("1", "true", "t", "yes", "y"), True)
_TRUTHS |= dict.fromkeys(("0", "false", "f", "no", "n"), False)
_DEATH = "dead|deceased|died|death|expired"
_HAPPENED = (
    rf"(disease )?({_DEATH}|event|fail(ed|ure)|relapsed?|"
    r"recurr(ed|ence|ent)|progress(ed|ion)|recurred progressed|metastasis)"
)
_EVENT = re.compile(rf"{_HAPPENED}|uncensored|not censored")
_NO_EVENT = re.compile(
    rf"alive|living|censor(ed)?|lost to follow ?up|ned|(no|not|non) ?{_HAPPENED}|"
    rf"(disease|{_HAPPENED}) ?free"
)
_NUMBERED = re.compile(r"([01]) ?: ?(\D.*)")
# Under such a name, "yes" may well say that the event did not happen. CNSR is CDISC's.
_NAMES_NO_EVENT = re.compile(
    r"censor|(?<![a-z])(cens|cnsr|no.?event)(?![a-z])|alive|living|surviv(ed|or)|^survival$|"
    r"free(?!.?(surv|interval))",
    re.IGNORECASE,
)


def in_words(level: str) -> bool | None:
    """Whether a level such as Dead is the event. None where its words do not say."""
    words = " ".join(re.findall(r"[a-z]+", level.casefold()))
    return True if _EVENT.fullmatch(words) else False if _NO_EVENT.fullmatch(words) else None


def meaning(level: str) -> bool | None:
    """As `in_words`, and for 1, TRUE and cBioPortal's 1:DECEASED too."""
    if numbered := _NUMBERED.fullmatch(level):
        is_event = numbered[1] == "1"
        return is_event if in_words(numbered[2]) in (None, is_event) else None
    return _TRUTHS.get(level.casefold(), None if re.search(r"\d", level) else in_words(level))


def _kind(level: str) -> str:
    """What happened, so that `Dead` and `Deceased` are one event, and `Relapsed` is another."""
    words = re.findall(r"[a-z]+", level.casefold())
    return (
        "death" if re.fullmatch(_DEATH, " ".join(words)) else " ".join(word[:5] for word in words)
    )


def event_levels(column: SheetColumn, chosen: Sequence[str]) -> list[str]:
    """The levels that the user chose, or else those that can only be the event."""
    if chosen:
        named = (level for given in chosen for level in column.named(given, "event_levels"))
        return list(dict.fromkeys(named))
    meanings = {level: meaning(level) for level in column.levels()}
    events = [level for level, is_event in meanings.items() if is_event]
    truths = [level for level in meanings if level.casefold() in _TRUTHS]
    if (
        None in meanings.values()
        or len({_kind(level) for level in events if level not in truths}) > 1
    ):
        doubt = "it is not clear which of them are the event"
    elif truths and _NAMES_NO_EVENT.search(column.name):
        doubt = "by its name, a 1 or a yes may mean that there was no event"
    else:
        return events
    raise InputError(
        f"The event column {shown(column.name)} has {examples(meanings, 8)}, and {doubt}. Name "
        f"the event's values with {hint('event_levels')}; all others then count as censored."
    )
