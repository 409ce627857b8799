"""Several measures of each sample, such as `S1_count` and `S1_fpkm`: find them, and take one."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from genemoment.arrays import Floats
from genemoment.inputs.choosing import rank
from genemoment.inputs.files import Source
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import hint

# Most wanted first: counts can be filtered and normalised here. Each has the scale that it implies.
_KNOWN = (
    (r"unstranded|(raw|read|gene|total)? ?counts?|(num|total gene)? ?reads", "counts"),
    (r"(expected|est|estimated) ?counts?", "counts"),
    (r"tpm( unstranded)?|scaled estimate", "linear"),
    (r"[fr]pkm( unstranded)?", "linear"),
    (r"cpm|rpm|reads per million mirna mapped|fpkm uq( unstranded)?", "linear"),
    (r"(norm(ali[sz]ed)? ?(counts?)?|log ?2? ?(cpm|tpm|[fr]pkm)|vst|rlog)", None),
    (r"(max ?)?lfq intensity", "linear"),
    (r"(avg |[gr]? ?processed ?)?signal|intensity", "linear"),
    (r"value|expression|abundance|mean|raw", None),
    (r"stranded (first|second)", "counts"),
)
_LENGTHS = (r"eff(ective)? ?len(gth)?", r"(transcript |tx )?length")  # The better one first.
_BREAK = re.compile(r"[\W_]+")
_MOST_BREAKS = 5

Measures = dict[str, dict[int, str]]
"""For each measure, its columns and their samples."""


def _plain(measure: str) -> str:
    return _BREAK.sub(" ", measure).strip().casefold()


def preference(measure: str) -> float:
    """A score for how much a measure is wanted.

    It is 0 for what is not known as expression, such as a standard error.
    """
    fits = (at for at, (form, _) in enumerate(_KNOWN) if re.fullmatch(form, _plain(measure)))
    return next((0.5**at for at in fits), 0.0)


def implied_scale(measure: str) -> str | None:
    """The scale that a measure's name implies, such as linear for TPM, or None."""
    return next((scale for form, scale in _KNOWN if re.fullmatch(form, _plain(measure))), None)


def length_heading(headings: Iterable[str]) -> str | None:
    """The heading of the effective lengths, or else that of the plain lengths, if there is one."""
    plain = {heading: _plain(heading) for heading in headings}
    found = (
        heading for form in _LENGTHS for heading in plain if re.fullmatch(form, plain[heading])
    )
    return next(found, None)


def is_effective(heading: str) -> bool:
    """Whether a heading names effective lengths, which a tool estimates for each sample."""
    return bool(re.fullmatch(_LENGTHS[0], _plain(heading)))


def reads_per_base(counts: Floats, lengths: Floats) -> Floats:
    """Abundance, which is TPM but for a factor. RSEM gives the shortest transcripts length 0."""
    return np.asarray(counts / np.fmax(lengths, 1))


def choose_measure(source: Source, measures: Collection[str], layer: str | None) -> str:
    """The measure to read: the one that `layer` names, or else the most wanted."""
    if layer is None:
        scores = {name: preference(name) or 1e-9 for name in measures}
        chosen = rank(scores).or_refuse(source, "the measure to read", "layer")
    elif named := [name for name in measures if _plain(name) == _plain(layer)]:
        chosen = named[0]
    else:
        raise source.error(
            f"{hint('layer')} is {shown(layer)}, and its measures are {examples(measures, 12)}."
        )
    if others := [name for name in measures if name != chosen]:
        source.note(
            f"read the measure {shown(chosen)}. {hint('layer')} would choose {examples(others, 8)}."
        )
    return chosen


def find_measures(header: Sequence[str]) -> Measures:
    """The measures in a header, if there are several.

    They are the texts that stand before or after the names of one and the same samples.
    """
    by_sample: dict[tuple[bool, str], dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(header):
        by_sample[True, name][""] = by_sample[False, name][""] = column  # S1 beside S1_fpkm
        for leads, sample, measure in _splits(name):
            by_sample[leads, sample][measure] = column
    families = defaultdict(list)
    for (leads, sample), columns in by_sample.items():
        if len(columns) > 1:
            families[leads, tuple(sorted(columns))].append(sample)
    scores = {key: _score(key[1], names) for key, names in families.items() if len(names) > 1}
    if not scores:
        return {}
    leads, measures = rank(scores).best
    found: Measures = {measure: {} for measure in measures}
    for column, name in enumerate(header):
        # S1_norm_count is the norm_count of S1, and not the count of S1_norm.
        fits = [(m, sample) for side, sample, m in _splits(name) if side == leads and m in found]
        for measure, sample in sorted(fits, key=lambda fit: -len(fit[0]))[:1]:
            found[measure][column] = sample
    return dict(sorted(((m, c) for m, c in found.items() if c), key=lambda item: min(item[1])))


def _splits(name: str) -> Iterator[tuple[bool, str, str]]:
    """Each way to cut a name: whether the measure comes first, the sample, and the measure."""
    name = name.rstrip(")]")
    cuts = [cut for cut in _BREAK.finditer(name) if cut.start() and cut.end() < len(name)]
    for cut in cuts[:_MOST_BREAKS]:
        yield True, name[cut.end() :], name[: cut.start()]
    for cut in cuts[-_MOST_BREAKS:]:
        yield False, name[: cut.start()], name[cut.end() :]


def _score(measures: Sequence[str], samples: Sequence[str]) -> float:
    """A score for one way to read a header, by the number of columns that it explains.

    Known measures settle which part of a name is the sample.
    """
    known = sum(bool(preference(measure)) for measure in measures) / len(measures)
    weight = 10 + known if known else 1
    return len(samples) * (len(measures) + 0.1) * weight + 1 / len("".join(measures))
