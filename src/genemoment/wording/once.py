"""Say each thing once, however many analyses it is said of."""

import re
from collections.abc import Iterable, Iterator, Mapping

from genemoment.wording.phrases import listed

_SAID_IN_FULL = 3
_PARTICULARS = re.compile(r"\([^()]*\)|'[^']*'|-?\d[\d,.e%+-]*")


def said_once(said: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """Each sentence, after the names of the analyses that it is about, unless that is all.

    Of many sentences that differ only in their names and numbers, the first stands for the rest.
    """
    subjects: dict[str, list[str]] = {}
    for name, sentences in said.items():
        for sentence in dict.fromkeys(sentences):
            subjects.setdefault(sentence, []).append(name)
    alike: dict[str, list[str]] = {}
    for sentence, names in subjects.items():
        pattern = _PARTICULARS.sub("", sentence.replace(names[0], ""))
        alike.setdefault(sentence if len(names) == len(said) else pattern, []).append(sentence)
    for first, *others in alike.values():
        firsts = {subjects[sentence][0] for sentence in (first, *others)}
        shown = [first] if len(firsts) > _SAID_IN_FULL else [first, *others]
        for sentence in shown:
            names = subjects[sentence]
            line = sentence if len(names) == len(said) else f"{listed(names, 5)}: {sentence}"
            if len(shown) <= len(others):
                rest = dict.fromkeys(name for other in others for name in subjects[other])
                line += f" The same, with their own figures, for {listed(list(rest), 5)}."
            yield line
