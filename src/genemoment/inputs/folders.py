"""Which files of a folder hold a sample each. It goes by names alone, and imports nothing heavy."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from genemoment.errors import InputError

# Genes come before transcripts, where a tool writes both.
_ENDINGS = (
    "star_gene_counts.tsv",
    ".genes.results",
    "quant.genes.sf",
    "readspergene.out.tab",
    "genes.fpkm_tracking",
    ".isoforms.results",
    ".sf",
    "abundance.tsv",
    ".rcc",
)
_TABLE_SUFFIX = re.compile(r"\.(txt|tsv|csv|tab|out|htseq|xlsx?|.*counts?)|")
_POSSIBLE_SUFFIX = re.compile(r"(?!\.([bs]am|cram|bai|f(ast)?q|cel|idat|log|json|html|pdf|png)$).*")
# A unit is a whole word: TPM1 is a gene.
_UNIT = re.compile(r"(?<![a-z])(norm(ali[sz]ed)?.?counts?|fpkm.uq|[fr]pkm|[ct]pm)(?![a-z\d])")
_WORD = re.compile(r"[^\W_]+")
_PACKING = re.compile(r"\.(b?gz|bz2|xz|zip|zst)$")
_COMPANION = re.compile(r"readme|manifest|annotations\.txt|md5sum|.*sample_?sheet")


def sample_files(folder: str, others: Collection[str] = ()) -> tuple[list[str], list[str]]:
    """The files of a folder that hold a sample each, and the files that are left over.

    The samples are the commonest kind of table at any depth. `others` are the run's other inputs,
    which are passed over.
    """
    taken = {os.path.realpath(path) for path in others}
    paths = [path for path in _walk(folder) if os.path.realpath(path) not in taken]
    kinds = _by_kind(paths, _TABLE_SUFFIX)
    if max(map(len, kinds.values()), default=0) < 2:
        kinds = _by_kind(paths, _POSSIBLE_SUFFIX)
    if not kinds:
        raise InputError(f"The folder {folder} holds no table of a sample's counts.")
    known = [(ending, "") for ending in _ENDINGS if (ending, "") in kinds]
    # In a tie, counts come first: their names mention no other measure.
    rest = sorted(kinds, key=lambda kind: len(kind[1]))
    chosen = kinds[max(known or rest, key=lambda kind: len(kinds[kind]))]
    return chosen, sorted(set(paths) - set(chosen))


def _by_kind(paths: Iterable[str], suffixes: re.Pattern[str]) -> dict[tuple[str, str], list[str]]:
    """The tables among the files, under their ending and the unit that their names state."""
    endings, kinds = {}, defaultdict(list)
    for path in paths:
        name = _unpacked_name(path)
        if known := next((ending for ending in _ENDINGS if name.name.endswith(ending)), None):
            kinds[known, ""].append(path)
        elif suffixes.fullmatch(name.suffix) and not _COMPANION.match(name.name):
            endings[path] = f"*{name.suffix}"
    for path, unit in named_units(endings).items():
        kinds[endings[path], unit].append(path)
    return kinds


def _unpacked_name(path: str) -> Path:
    return Path(_PACKING.sub("", os.path.basename(path).lower()))


def named_units(paths: Iterable[str]) -> dict[str, str]:
    """The normalised unit that each file's name states, as `s1.FPKM.txt` does. Empty if none.

    The same word may be part of a sample's name: `CPM_ko_1.txt`, beside `wt_1.txt`, is a knockout
    of the gene CPM.
    """
    stems = {path: _unpacked_name(path).stem for path in paths}
    found = {path: _UNIT.search(_unpacked_name(path).name) for path in stems}
    units = {path: word[0] if word else "" for path, word in found.items()}
    others = [stems[path] for path in stems if not units[path]]
    for unit in set(units.values()) - {""}:
        marked = [path for path in stems if units[path] == unit]
        if others and _is_part_of_names(unit, [stems[path] for path in marked], others):
            units |= dict.fromkeys(marked, "")
    return units


def _is_part_of_names(word: str, marked: Sequence[str], others: Sequence[str]) -> bool:
    """Whether a word that only the `marked` names hold belongs to the names of their samples.

    It is a unit if it ends the name, or if the same sample also has a file without it. A single
    such file is more likely a merged table than a sample.
    """
    before, found, after = marked[0].partition(word)
    if len(marked) == 1 or not found or not after:
        return False
    rest = set(_WORD.findall(f"{before} {after}"))
    has_twin = any(rest <= set(_WORD.findall(name)) for name in others)
    return not has_twin or all(map(str.isdigit, rest))


def _walk(folder: str) -> Iterator[str]:
    seen: set[str] = set()
    for parent, folders, files in os.walk(folder, onerror=_refuse, followlinks=True):
        # A link may lead back, and a run's results may lie among its inputs.
        holds_a_run = "run.json" in files or ".genemoment" in folders
        passed = (real := os.path.realpath(parent)) in seen or (bool(seen) and holds_a_run)
        seen.add(real)
        folders[:] = [] if passed else sorted(name for name in folders if _is_visible(name))
        if not passed:
            yield from (os.path.join(parent, name) for name in sorted(files) if _is_visible(name))


def _is_visible(name: str) -> bool:
    return not name.startswith((".", "__MACOSX"))


def _refuse(error: OSError) -> None:
    raise InputError(f"The folder {error.filename} cannot be read: {error.strerror}.")
