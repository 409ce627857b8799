"""What every expression reader returns."""

import re
from dataclasses import dataclass

import pandas as pd

from genemoment.arrays import Floats
from genemoment.inputs.headings import ID_HEADING

# Columns that tools put beside the samples. Many of them hold numbers.
_ANNOTATION = re.compile(
    r"(chr(om(osome)?)?(.?name)?|seqnames?|(gene.?)?(start|end|stop)(.?position)?|strand|width|"
    r"(eff(ective)?|gene|transcript|exon)?.?length|gc(.?content)?|gene.?(bio)?type|description|"
    r"(.*[ ._])?detection.?p.?val(ue)?([ ._]*\d+)?|"
    r"(ncbi.?)?(entrez|gene)(.?gene)?(.?id)?|tax(on)?.?id|unnamed: \d+|(row.?)?(id|index)|)",
    re.IGNORECASE,
)


def names_annotation(heading: str) -> bool:
    """Whether a heading is that of an id or an annotation of genes, such as `Length`."""
    return bool(_ANNOTATION.fullmatch(heading) or ID_HEADING.fullmatch(heading))


@dataclass(frozen=True)
class Matrix:
    """An expression matrix as its file holds it. `values` is samples x genes, NaN where missing.

    `genes` has a row for each gene, and a column of text for each kind of id or annotation.
    `sheet` is what the file itself says about the samples, in their order, and `categorical` names
    the columns of it that the file declares to be categories. `measure` is the name under which
    the file holds the values, and `scale` is what that name implies. `abundance` is the counts
    divided by their effective lengths, where the file gives those for each sample.
    """

    format: str
    values: Floats
    samples: list[str]
    genes: pd.DataFrame
    sheet: pd.DataFrame | None = None
    categorical: tuple[str, ...] = ()
    scale: str | None = None
    measure: str = ""
    abundance: Floats | None = None
