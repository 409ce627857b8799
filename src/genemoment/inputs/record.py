"""The record of how files were read: nothing is dropped or changed without an entry here."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Any, Self

_KEPT_EXAMPLES = 20
_LONGEST_SHOWN = 60


def shown(value: object) -> str:
    """A user's value as a message quotes it."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "...")


def examples(values: Iterable[object], most: int = 4) -> str:
    """The first few of the values, as a message lists them."""
    first = [shown(value) for value in islice(values, most + 1)]
    return ", ".join(first[:most]) + (" and more" if len(first) > most else "") or "none"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, such as `1 gene` or `2,000 genes`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


@dataclass
class Record:
    """What was noted, warned of and left out while files were read.

    `facts` are for reports, and steer nothing. `to_dict` gives what JSON can hold.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: list[dict[str, Any]] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def leave_out(self, what: str, reason: str, names: Collection[object]) -> None:
        """Record that some things were left out.

        `what` is a plural noun, and `reason` continues the sentence that it begins.
        """
        if len(names):
            first = [str(name) for name in islice(names, _KEPT_EXAMPLES)]
            entry = {"what": what, "count": len(names), "reason": reason, "examples": first}
            self.left_out.append(entry)

    def lines(self) -> list[str]:
        """The whole record, ready to print."""
        omissions = [
            f"Left out: {entry['what']} that {entry['reason']}: {entry['count']:,} "
            f"({examples(entry['examples'])})."
            for entry in self.left_out
        ]
        return [*self.notes, *omissions, *(f"Warning: {text}" for text in self.warnings)]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        return cls(**content)
