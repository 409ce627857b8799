"""Counts corrected for transcript length, as tximport's lengthScaledTPM (Soneson et al., 2015).

A long transcript yields more reads than a short one of the same abundance. A gene's count
therefore changes when it switches isoform, although the gene is no more abundant than before.
"""

import numpy as np
import pandas as pd
import pyarrow as pa

from genemoment.arrays import Floats
from genemoment.inputs.expression.measures import length_heading, reads_per_base
from genemoment.inputs.values import parse_numbers

LENGTH_CLAUSE = "corrected for transcript length (as tximport's lengthScaledTPM)"


def length_scaled(counts: Floats, abundance: Floats) -> Floats:
    """Each gene's abundance times its mean length, scaled to each sample's number of reads.

    Both arrays are samples x genes, and `abundance` is in reads per base. Their ratio is the mean
    length of a gene's transcripts in one sample, weighted by the transcripts' abundance.
    """
    seen = abundance > 0
    lengths = np.divide(counts, abundance, out=np.ones_like(counts), where=seen)
    # A sample without a read of the gene takes the geometric mean of the other samples' lengths.
    typical = np.exp(np.log(lengths).sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    np.copyto(lengths, typical, where=~seen)
    scaled = abundance * lengths.mean(axis=0)
    scaled *= (np.nansum(counts, axis=1) / np.nansum(scaled, axis=1))[:, None]
    return np.asarray(scaled)


def abundance_by_annotation(counts: Floats, annotation: pd.DataFrame) -> Floats | None:
    """Reads per base by a column of lengths that holds for all samples, if the table has one."""
    heading = length_heading(annotation.columns)
    if heading is None:
        return None
    lengths, _ = parse_numbers(pa.array(annotation[heading], pa.string()))
    return reads_per_base(counts, lengths) if np.isfinite(lengths).all() else None
