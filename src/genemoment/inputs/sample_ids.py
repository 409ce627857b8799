"""Match the sample ids of a matrix with those of a sheet, when other tools have rewritten them."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import takewhile
from string import ascii_lowercase
from typing import NamedTuple

from genemoment.inputs.choosing import CLOSE, are_serial
from genemoment.inputs.record import counted, examples
from genemoment.inputs.settings import hint
from genemoment.inputs.values import MISSING

_FILE_ENDING = re.compile(
    r"([._-]?(Aligned|ReadsPerGene).*|([._](sorted|sort|dedup|markdup|rmdup|filtered|unique|htseq|counts?))*)"
    r"\.(bam|sam|cram|cel|txt|tsv|csv|tab|sf|rcc|counts?|(genes|isoforms)\.results)(\.gz)?$",
    re.IGNORECASE,
)
_SEQUENCER_ENDING = re.compile(r"_S\d+(_L\d{3})?(_R1)?(_001)?$")
_LANE = r"(_S\d+)?[._-](L00\d|[Ll]ane_?\d)"
_READ = r"([._]R?[12])?(_001)?"
_LANE_ENDING = re.compile(rf"({_LANE}|_S\d+)?{_READ}\.f(ast)?q(\.gz)?$|{_LANE}{_READ}$")
# Consortia start an id with the individual, and add the sample, the aliquot and so on.
_BARCODE = re.compile(
    r"(?<![^\W_])(?:(?P<patient>TCGA[-._]\w\w[-._]\w{4}|TARGET[-._]\d\d[-._][A-Z\d]{6})"
    r"(?:[-._](?P<type>\d\d)[A-Z]?(?:[-._]\w+)*)?|"
    r"(?P<donor>GTEX[-._][A-Z\d]{4,5}|C3[LN][-._]\d{5}|MMRF[-._]\d{4})(?:[-._]\d\w*(?:[-._]\w+)*)?)"
    r"(?![^\W_])",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W_]+")
_MOST_WORDS = 30
_FEWEST_WRAPPED = 3
_REMEMBERED_IDS = 1 << 14  # The same ids meet every column of a sheet.
BY_FIELD = "as one field of a longer name"
BY_CORE = "without the different words that each file adds to all of them"

_Linker = Callable[[Sequence[str], Sequence[str]], list[tuple[str, str]]]


@lru_cache(_REMEMBERED_IDS)
def _as_r_writes(name: str) -> list[str]:
    """The spellings that R's make.names gives a name: with its leading X, and without."""
    prefix = "" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X"
    return [prefix + re.sub(r"[^\w.]", ".", name), re.sub(r"[^\w.]", ".", name)]


def donor(name: str) -> str | None:
    """The individual that a TCGA, TARGET, GTEx, CPTAC or MMRF id shows; None for other ids."""
    found = _BARCODE.search(name)
    return _dashed(found["patient"] or found["donor"]) if found else None


def individual(name: str) -> str:
    """What all of one individual's ids share, whatever R or a barcode has added."""
    return _as_r_writes(donor(name) or name)[0].replace("_", ".").casefold()


def are_parts(name: str, parts: Sequence[str]) -> bool:
    """Whether the `parts` are one sample's lanes, files of reads, or vials and aliquots."""
    kind = tcga_sample_type(name)
    return all(_without_lane(other) == [name] for other in parts) or (
        kind is not None and all(tcga_sample_type(other) == kind for other in parts)
    )


def are_lanes(names: Sequence[str]) -> bool:
    """Whether several names differ in their lane alone."""
    return len(names) > 1 and len({re.sub(_LANE, "", name) for name in names}) == 1


@lru_cache(_REMEMBERED_IDS)
def _without_lane(name: str) -> list[str]:
    found = _LANE_ENDING.search(name)
    return [name[: found.start()].rpartition("/")[2]] if found else []


@lru_cache(_REMEMBERED_IDS)
def _in_path(name: str) -> list[str]:
    """The names that a file's path offers: its own, without endings, and its folder's."""
    *folders, file = re.split(r"[/\\]", name)
    stem = _FILE_ENDING.sub("", file)
    if stem == file and len(folders) < 2:
        return []
    # Only words are cut off: s1_2.bam and s1.2.bam are other samples than s1.
    starts = [file[: cut.start()] for cut in re.finditer(r"\.(?=[A-Za-z])", file)]
    return [
        file,
        stem,
        _SEQUENCER_ENDING.sub("", stem),
        *reversed(starts),
        *folders[-1:],
        *_without_lane(stem),
    ]


def _dashed(name: str) -> str:
    return re.sub("[._]", "-", name.upper())


def _barcode(name: str) -> str | None:
    return _dashed(name) if _BARCODE.fullmatch(name) else None


@lru_cache(_REMEMBERED_IDS)
def _shorter_barcodes(name: str) -> list[str]:
    """The starts of a barcode, from the whole of it down to the individual.

    A letter ends a field: 01A is a vial of 01.
    """
    found = _BARCODE.search(name)
    if not found:
        return []
    barcode, least = _dashed(found[0]), len(found["patient"] or found["donor"])
    ends = [cut.start() for cut in re.finditer(r"-|(?<=-\d\d)[A-Z]\b|$", barcode)]
    return [barcode[:end] for end in reversed(ends) if end >= least]


def tcga_sample_type(name: str) -> str | None:
    """The sample type in a TCGA barcode, such as 01 for a primary tumour, or None."""
    found = _BARCODE.search(name)
    return found["type"] if found else None


def normal_among_tumours(ids: Iterable[str]) -> str | None:
    """A warning if the barcodes of an analysis's samples show both tumours and normal tissue."""
    types = {name: kind for name in ids if (kind := tcga_sample_type(name))}
    normal = [name for name, kind in types.items() if kind.startswith("1")]
    if len(normal) in (0, len(types)):
        return None
    return (
        f"The barcodes show normal tissue in {counted(len(normal), 'sample')} "
        f"({examples(normal, 2)}) beside {counted(len(types) - len(normal), 'tumour')}. Set "
        f"{hint('tcga_sample_type')} to keep one type, such as 01 for primary tumours."
    )


@dataclass(frozen=True)
class _Rule:
    """A way in which tools rewrite ids.

    Two ids match if one of the `forms` of either is the `key` of the other.
    """

    description: str
    forms: Callable[[str], list[str]]
    key: Callable[[str], str | None] = str


_RULES = (
    _Rule("as barcodes of different depth", _shorter_barcodes, _barcode),
    _Rule("as R rewrites names", _as_r_writes),
    _Rule("by the names in file paths", _in_path),
    _Rule("without the lane or read", _without_lane),
)
_ANY_CASE = _Rule("ignoring letter case", lambda name: [name.casefold()], str.casefold)


@dataclass
class Match:
    """The ids of a matrix that were found in a sheet.

    `pairs` maps matrix ids to sheet ids, one to one. `contested` ids have several partners.
    """

    pairs: dict[str, str]
    n_exact: int
    rules: dict[str, tuple[str, str]] = field(default_factory=dict)
    contested: list[tuple[list[str], list[str]]] = field(default_factory=list)

    @property
    def found(self) -> dict[str, list[str]]:
        """Each matrix id that has any partner, with its partners."""
        several = {name: theirs for ours, theirs in self.contested for name in ours}
        return {ours: [theirs] for ours, theirs in self.pairs.items()} | several


def match_ids(in_matrix: Iterable[str], in_sheet: Iterable[str]) -> Match:
    """Pair the ids of a matrix with those of a sheet: as spelt, and then by ever looser rules."""
    ours, theirs = (
        {name: None for name in names if name not in MISSING} for names in (in_matrix, in_sheet)
    )
    match = Match({name: name for name in ours if name in theirs}, len(ours.keys() & theirs))
    for rule in _RULES:
        _apply(rule.description, partial(_links, rule), match, ours, theirs)
    # Where most ids agree as they are, a1 and A1 are two samples, and so are A1 and A1_b.
    for description, link in (
        (_ANY_CASE.description, partial(_links, _ANY_CASE)),
        ("without punctuation and the text that all of them share", _in_one_text),
        (BY_FIELD, _in_one_field),
        ("without the letters that all of them start or end with", _between_letters),
        (BY_CORE, _in_two_texts),
    ):
        if 2 * (len(match.pairs) + len(match.contested)) < min(len(ours), len(theirs)):
            _apply(description, link, match, ours, theirs)
    return match


def _apply(
    description: str, link: _Linker, match: Match, ours: Iterable[str], theirs: Iterable[str]
) -> None:
    used_ours = {*match.pairs, *(name for names, _ in match.contested for name in names)}
    used_theirs = {*match.pairs.values(), *(n for _, names in match.contested for n in names)}
    left = [name for name in ours if name not in used_ours]
    right = [name for name in theirs if name not in used_theirs]
    if not left or not right:
        return
    links = {*link(left, right), *((a, b) for b, a in link(right, left))}
    forward, backward = defaultdict(list), defaultdict(list)
    for our_id, their_id in sorted(links):
        forward[our_id].append(their_id)
        backward[their_id].append(our_id)
    for their_id, our_ids in backward.items():
        if len(our_ids) == 1 and len(forward[our_ids[0]]) == 1:
            match.pairs[our_ids[0]] = their_id
            match.rules.setdefault(description, (our_ids[0], their_id))
        elif their_id == forward[our_ids[0]][0] or len(our_ids) > 1:
            match.contested.append((our_ids, forward[our_ids[0]]))


class _Wrapped(NamedTuple):
    name: str
    target: str
    before: tuple[str, ...]
    after: tuple[str, ...]


@lru_cache(_REMEMBERED_IDS)
def _words(name: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(name.casefold())[:_MOST_WORDS])


def _wrapped(names: Sequence[str], targets: Sequence[str]) -> list[_Wrapped]:
    """Each name that holds a target among its words, with the longest such target.

    Small numbers are no targets, because they would match by chance.
    """
    numbers = {target for target in targets if target.isdecimal() and len(target) > 2}
    numbers = set() if are_serial(numbers) else numbers
    by_words = defaultdict(list)
    for target in targets:
        if target in numbers or any(map(str.isalpha, target)):
            by_words[_words(target)].append(target)
    sizes, found = sorted({len(words) for words in by_words}, reverse=True), []
    for name in names if by_words else ():
        words = _words(name)
        if numbers:  # PT1043 holds 1043.
            words = tuple(n if (n := w.lstrip(ascii_lowercase)) in numbers else w for w in words)
        runs = ((at, at + size) for size in sizes for at in range(len(words) - size + 1))
        for start, end in runs:
            if inside := by_words.get(words[start:end]):
                found += [_Wrapped(name, target, words[:start], words[end:]) for target in inside]
                break
    return found


def _in_one_text(names: Sequence[str], targets: Sequence[str]) -> list[tuple[str, str]]:
    """Pair names that are a target inside one and the same text, as in `bam/*_trimmed.bam`."""
    found = _wrapped(names, targets)
    alike = (
        len({(wrapped.before, wrapped.after) for wrapped in found}) == 1
        and len(found) >= _FEWEST_WRAPPED
    )
    return [(wrapped.name, wrapped.target) for wrapped in found] if alike else []


def _in_two_texts(names: Sequence[str], targets: Sequence[str]) -> list[tuple[str, str]]:
    """Pair names and targets that each add their own words, as `RNA_p7` and `DNA_p7` do.

    Nearly all must match, because the words might tell samples apart.
    """
    words = [_words(target) for target in targets]
    start, end = (len(_shared_start(side)) for side in (words, [target[::-1] for target in words]))
    cores = {" ".join(target[start : len(target) - end]): at for at, target in enumerate(words)}
    links = _in_one_text(names, list(cores)) if start + end and len(cores) == len(words) else []
    enough = len(links) >= CLOSE * min(len(names), len(targets))
    return [(name, targets[cores[core]]) for name, core in links] if enough else []


def _in_one_field(names: Sequence[str], targets: Sequence[str]) -> list[tuple[str, str]]:
    """Pair names that have a target at one place among other fields, as in `20240101_*_lane3`.

    Most ids must match, and one to one: `*_tumour` beside `*_normal` leaves the choice open.
    """
    places = defaultdict(list)
    for wrapped in _wrapped(names, targets):
        for place in (len(wrapped.before), -1 - len(wrapped.after)):
            places[place].append((wrapped.name, wrapped.target))
    links = max(places.values(), key=len, default=[])
    single = sum(count == 1 for count in Counter(target for _, target in links).values())
    return links if single >= max(_FEWEST_WRAPPED, min(len(names), len(targets)) / 2) else []


def _between_letters(names: Sequence[str], targets: Sequence[str]) -> list[tuple[str, str]]:
    """Pair names that are a target with the same letters joined on, as in `RNAs1` or `s1T`.

    Nearly all of the names must be so.
    """
    worded = {target for target in targets if any(map(str.isalpha, target))}
    before, after = _shared_start(names), _shared_start([name[::-1] for name in names])
    cuts = [slice(size, None) for size in range(1, len(before) + 1) if before[size - 1].isalpha()]
    cuts += [slice(-size) for size in range(1, len(after) + 1) if after[size - 1].isalpha()]
    options = ([(name, name[cut]) for name in names if name[cut] in worded] for cut in cuts)
    links = max(options, key=len, default=[])
    return links if len(links) >= max(_FEWEST_WRAPPED, CLOSE * len(names)) else []


def _shared_start(names: Sequence[str] | Sequence[tuple[str, ...]]) -> list[str]:
    pairs = zip(min(names), max(names), strict=False)
    return [letter for letter, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)]


def _links(rule: _Rule, names: Sequence[str], targets: Sequence[str]) -> list[tuple[str, str]]:
    """Each name with the targets of its first form that has any."""
    forms = [(name, offered) for name in names if (offered := rule.forms(name))]
    if not forms:
        return []
    by_key = defaultdict(list)
    for target in targets:
        by_key[rule.key(target)].append(target)
    links = []
    for name, offered in forms:
        found = next((by_key[form] for form in offered if form in by_key), [])
        links += [(name, target) for target in found]
    return links
