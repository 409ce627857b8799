"""What the name of a column or row says about its content."""

import re

ID_HEADING = re.compile(
    r"#?(sample|patient|subject|case|donor|model|depmap|cell.?line|gene|probe|probe.?set|feature|"
    r"transcript|tracking|target|hugo|ensembl|entrez|row|run)?[ ._-]?(gene[ ._-]?)?"
    r"(ids?|iid|id_ref|identifier|names?|symbol|barcode|index)?",
    re.IGNORECASE,
)
# Those of HTSeq and DEXSeq (also after R), STAR, featureCounts, samtools and a spreadsheet.
SUMMARY_ROW = re.compile(
    r"X?__\w+|X?_[a-z_]{5,}|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique|"
    r"N_(unmapped|multimapping|noFeature|ambiguous)|Assigned|Unassigned_[A-Z][A-Za-z_]+|"
    r"\*|[Uu]nmapped|"
    r"((Grand )?(Total|TOTAL|total)(?i:[ ._](counts?|reads))?|Average|Mean|Sum):?"
)
_WORD = re.compile(r"[A-Z]?[a-z]+\d*|[A-Z]+\d*(?![a-z])|\d+")
_ID_WORD = re.compile(r"(subj|samp|sample|patient)?ids?|sample|patient|subject|barcode|accession")
_ATTRIBUTE_WORD = re.compile(
    r"class|label|group|condition|treatment|phenotype|outcome|response|responder|status|event|"
    r"diagnosis|disease|(sub)?type|cluster|stage|grade|age|sex|gender|bmi|e?weight|dose|score|"
    r"survival|time(point)?|date|(day|week|month|year)s?|batch|plate|lane|well|position|e?order|"
    r"rank|replicate|purity|depth|reads|library|size|fov|density|factor|flag|qc|rin|percent|"
    r"os|pfs|dfs|rfs|dss|dmfs|pfi|dfi|[ie]c50|auc|tmb"
)


def _words(heading: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(heading)]


def loose_heading(heading: str) -> str:
    """A heading without its letter case, and without what R and others put for a space."""
    return re.sub(r"[ ._]", " ", heading.casefold())


def mentions_ids(heading: str) -> bool:
    """Whether a word of the heading speaks of ids, as in `case_submitter_id` and `SUBJID`."""
    return any(map(_ID_WORD.fullmatch, _words(heading)))


def mentions_attribute(heading: str) -> bool:
    """Whether a word of the heading is a property of samples, as in `run_order`."""
    return any(map(_ATTRIBUTE_WORD.fullmatch, _words(heading)))


def names_attribute(heading: str) -> bool:
    """Whether the heading is one word, and a property of samples.

    `yeaR` and `flaG` count as two words. They are genes of bacteria.
    """
    return len(_words(heading)) == 1 and mentions_attribute(heading)


def style(name: str) -> tuple[str, bool]:
    """How a name is spelt. The ids of one matrix share a style, which `bmi` among symbols lacks."""
    letters = re.sub(r"(?<=\d)orf(?=\d)", "", name)
    case = "lower" if letters[:1].islower() else "upper" if letters == letters.upper() else "title"
    return case, " " in name or "_" in name
