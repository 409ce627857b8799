"""Group names as a figure's reader would write them: HALLMARK_DNA_REPAIR is DNA repair."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

_PREFIX = re.compile(
    r"(HALLMARK|REACTOME|KEGG_MEDICUS|KEGG|BIOCARTA|PID|WP|GO(?:BP|CC|MF)?|HP)_(?=.)"
)
_SHOUTED = re.compile(r"[A-Z0-9.]+(_[A-Z0-9.]+)+")
_SHORT = 4
# Short words are taken for acronyms, and long ones for words, with these exceptions.
_WORDS = """
    acid acts acyl age aged all an and anti any apex are arm as at axis axon band base be
    beta big bile bind body bond bone both box bud but by can cap cell cis co coat cold coli cone
    copy cord core cup cyst de deep di diet does dose down drug dual duct due ear egg end ends
    exit exon eye face fast fat fate fed five flow flux fold food foot for fork form four free
    from gain gap gas gene germ good gut hair hand has have head heat heme high host hour hr in into
    ion ions iron is it its key late lens life like limb line lip list load lobe long loop
    loss low lung male many mass mast mean mild milk mode more neck new no node non nose not
    novo null of off old on one only onto open or oral out oxo pain pair part path peak plus
    pole pool poor pore post pre pro pump rate red rich ring risk rod rods role root salt set
    sets sex side site size skin slow soft stem step tail take term test that the time tip to toll
    top tri tube two type unit up upon urea use vein very via vs wall wave weak with zeta zinc zone
    aryl clot flap foci hub impact large may plug wax wild
"""
_PLAIN = set(_WORDS.upper().split())
_ACRONYMS = "COPII COVID ESCRT FCERI NADPH NMDAR OXPHOS PDGFR SNARE SREBP VEGFR"
_SPELLINGS = {
    word.upper(): word
    for word in (
        *_ACRONYMS.split(),
        *("SUMOylation", "EGFRvIII"),
        *("mRNA", "mRNAs", "tRNA", "rRNA", "miRNA", "ncRNA", "snRNA", "cAMP", "cGMP", "CoA"),
        *(
            "GTPase",
            "GTPases",
            "ATPase",
            "GPCRs",
            "mTOR",
            "mTORC1",
            "p53",
            "p38",
            "Golgi",
            "Wnt",
            "Hippo",
        ),
    )
} | {"DN": "down"}


def labels(names: Iterable[tuple[str, str]], genes: Collection[str]) -> dict[tuple[str, str], str]:
    """Each group's label, by collection and name. Those that read alike get their source."""
    found = {key: label(key[1], genes) for key in names}
    for fuller in (_with_source, "{0[1]} ({0[0]})".format):
        uses = Counter(text.casefold() for text in found.values())
        found |= {
            key: fuller(key, text) for key, text in found.items() if uses[text.casefold()] > 1
        }
    return found


def _with_source(key: tuple[str, str], text: str) -> str:
    prefix = _PREFIX.match(key[1])
    return f"{text} ({prefix[1] if prefix else key[0]})"


def label(name: str, genes: Collection[str] = ()) -> str:
    """A name in capitals with underscores, respelled. `genes` keep their capitals."""
    name = name.partition("%WikiPathways")[0] or name
    if not _SHOUTED.fullmatch(name):
        return name
    prefix = _PREFIX.match(name)
    words = name[prefix.end() if prefix else 0 :].split("_")
    if prefix and words[0].isdigit() and len(words) == 1:
        return name
    spelled = [_spelled(word, genes) for word in words]
    if words[0] not in _SPELLINGS and spelled[0].islower():
        spelled[0] = spelled[0].capitalize()
    return " ".join(spelled)


def _spelled(word: str, genes: Collection[str]) -> str:
    if word in _SPELLINGS:
        return _SPELLINGS[word]
    if word in _PLAIN:
        return word.lower()
    is_word = word.isalpha() and len(word) > _SHORT and re.search("[AEIOUY]", word)
    return word.lower() if is_word and word not in genes else word
