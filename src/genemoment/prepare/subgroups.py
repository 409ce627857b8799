"""The cohort of some samples alone, with their counts filtered and normalised among themselves.

A gene that is silent in one cell type is only noise there, however much another expresses it.
"""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from genemoment.arrays import Mask
from genemoment.errors import InputError
from genemoment.inputs.files import Source
from genemoment.inputs.record import counted
from genemoment.prepare.cohort.cleaning import drop_and_impute
from genemoment.prepare.cohort.scale import counts_to_log
from genemoment.prepare.quality import measure_samples, with_flags
from genemoment.prepare.store import Cohort


def subgroup_cohort(cohort: Cohort, samples: Mask) -> Cohort:
    """For a cohort that still holds raw counts. Analyses of the same samples share the result."""
    return cohort.remembered(("subgroup", samples.tobytes()), lambda: _normalised(cohort, samples))


def _normalised(cohort: Cohort, samples: Mask) -> Cohort:
    assert cohort.reading.awaits_filter is not None
    min_count, max_missing = cohort.reading.awaits_filter
    if samples.sum() < 2:
        raise InputError(f"There is {counted(int(samples.sum()), 'sample')}, too few for a test.")
    record, sheet, counts = (
        deepcopy(cohort.record),
        cohort.samples[samples],
        cohort.expression[samples],
    )
    measures = measure_samples(counts, sheet.index, "counts", record.facts.get("n_cells"))
    values, expressed, clause = counts_to_log(Source("The subgroup", record), counts, min_count)
    genes = cohort.genes[expressed]
    record.leave_out("genes", "have too few reads in these samples", cohort.genes.index[~expressed])
    values, varying = drop_and_impute(values, genes.index, max_missing, record)
    among = f"{clause}, all among the {counted(len(sheet), 'chosen sample')}"
    record.facts["transform"] = ", ".join(filter(None, [record.facts["transform"], among]))
    record.facts |= {
        "min_count": min_count,
        "n_samples": len(sheet),
        "n_genes": int(np.sum(varying)),
    }
    reading = replace(cohort.reading, awaits_filter=None)
    quality = with_flags(measures, values)
    return Cohort(values, sheet, genes[varying], cohort.sheet_name, record, reading, quality)
