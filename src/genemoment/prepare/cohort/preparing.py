"""From a user's files to one prepared cohort."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Mask
from genemoment.inputs.expression import Matrix
from genemoment.inputs.files import Source
from genemoment.inputs.gene_columns import are_transcripts
from genemoment.inputs.gene_tables import MAPPED, maps_transcripts
from genemoment.inputs.record import Record, counted, examples, shown
from genemoment.inputs.settings import CohortSettings, GroupSource, hint
from genemoment.prepare.cohort.attributes import attribute_rows
from genemoment.prepare.cohort.cleaning import drop_and_impute, measured_samples
from genemoment.prepare.cohort.controls import control_rows, technical_rows, unnamed_totals
from genemoment.prepare.cohort.depth import uneven_levels
from genemoment.prepare.cohort.lengths import LENGTH_CLAUSE, abundance_by_annotation, length_scaled
from genemoment.prepare.cohort.loading import load
from genemoment.prepare.cohort.matching import Joined
from genemoment.prepare.cohort.naming import listed_ids, merge_duplicates, name_genes
from genemoment.prepare.cohort.qpcr import warn_of_cycles
from genemoment.prepare.cohort.scale import ValueScale, choose_scale, counts_to_log, linear_to_log
from genemoment.prepare.quality import measure_samples, with_flags
from genemoment.prepare.store import Cohort, Reading

_FEWEST_SAMPLES = 2
_GENES_IN_CACHE = 256
_LEVEL_ADVICE = {
    "counts": "",
    "linear": f" If the values are estimated counts, set {hint('scale')} to counts.",
    "log": f" If the values are log2(count + 1), set {hint('scale')} to log_counts.",
}


@dataclass(frozen=True)
class _Draft:
    """A cohort while it is prepared: `values` is samples x genes, with a table for each axis.

    `abundance` has the shape of `values`. It is the counts in reads per base, where it is known.
    """

    values: Floats
    samples: pd.DataFrame
    genes: pd.DataFrame
    abundance: Floats | None = None

    def with_genes(self, kept: Mask) -> Self:
        if kept.all():
            return self
        values = self.values.compress(kept, axis=1)
        abundance = None if self.abundance is None else self.abundance.compress(kept, axis=1)
        return replace(self, values=values, genes=self.genes[kept], abundance=abundance)

    def with_samples(self, kept: Mask) -> Self:
        if kept.all():
            return self
        values, samples = self.values[kept], self.samples[kept]
        abundance = None if self.abundance is None else self.abundance[kept]
        return replace(self, values=values, samples=samples, abundance=abundance)


def prepare_cohort(
    settings: CohortSettings,
    sources: Sequence[GroupSource] = (),
    used: Collection[str] = (),
    *,
    keep_counts: bool = False,
) -> Cohort:
    """Make a clean cohort from a user's files. The groups decide which kind of gene id is used.

    `used` names the columns that the analyses use. It matters only where `settings.is_one_table`.
    With `keep_counts`, raw counts stay as they are, for each subgroup to filter and normalise.
    """
    record = Record()
    source, matrix, joined, summed_by, n_cells = load(settings, record, used)
    record.facts["format"] = matrix.format
    draft, implied = _first_draft(matrix, joined), matrix.scale
    lanes = [matrix.samples[row] for first, rest in joined.lanes.items() for row in (first, *rest)]
    described = joined.table.columns if settings.is_one_table and matrix.sheet is None else ()
    headings = [matrix.samples[row] for row in joined.rows]
    units = [matrix.measure, matrix.genes.columns[0], settings.layer, settings.worksheet]
    del matrix  # Its values have been copied.

    draft = _without_technical_rows(source, draft)
    draft = _without_attribute_rows(source, draft, described, sources)
    transcripts = are_transcripts(draft.genes)
    draft, reading = _with_gene_ids(source, draft, settings, sources)
    transcripts = transcripts or maps_transcripts(draft.genes.columns)

    draft = _measured_samples(source, draft, settings.max_missing)
    if summed_by:  # Nothing but counts is summed.
        scale = ValueScale("counts")
    else:
        scale = choose_scale(source, draft.values, settings.scale, implied)
    if scale.name == "counts":
        draft = _keep_samples(source, draft, np.nanmax(draft.values, axis=1) > 0, "have no reads")
    else:
        warn_of_cycles(source, draft.values, headings, units)
    _report_lanes(source, lanes, scale)

    # Each of these steps says what it did, in a clause for the Methods paragraph, or in none.
    summing = _summing_clause(summed_by, settings.min_cells) if summed_by else ""
    undoing = f"turned back from {scale.undone} into counts" if scale.undone else ""
    draft, correcting = _one_row_for_each_gene(source, draft, scale, transcripts, settings)
    if n_cells is not None:
        record.facts["n_cells"] = {name: n_cells[name] for name in draft.samples.index}
    record.facts["scale"] = scale.name
    sheet_name, quality = settings.samples or source.path, None
    reading = replace(reading, categorical=joined.categorical, unusable=joined.unusable)
    reading = replace(reading, repeats=joined.repeats, summed_by=list(summed_by))

    if keep_counts and scale.name == "counts":
        _report_transform(source, [summing, undoing, correcting])
        reading = replace(reading, awaits_filter=[settings.min_count, settings.max_missing])
    else:
        measures = measure_samples(draft.values, draft.samples.index, scale.name, n_cells)
        draft, scaling = _on_log_scale(source, draft, scale, settings.min_count)
        _report_transform(source, [summing, undoing, correcting, scaling])
        draft = _cleaned(source, draft, scale, settings.max_missing)
        quality = with_flags(measures, draft.values)
    n_samples, n_genes = draft.values.shape
    record.facts |= {"n_samples": n_samples, "n_genes": n_genes}
    record.note(f"Prepared {counted(n_samples, 'sample')} and {counted(n_genes, 'gene')}.")
    return Cohort(draft.values, draft.samples, draft.genes, sheet_name, record, reading, quality)


def _first_draft(matrix: Matrix, joined: Joined) -> _Draft:
    abundance = None if matrix.abundance is None else _by_sample(matrix.abundance, joined)
    return _Draft(_by_sample(matrix.values, joined), joined.table, matrix.genes, abundance)


def _without_technical_rows(source: Source, draft: _Draft) -> _Draft:
    technical = technical_rows(source, draft.genes)
    technical |= unnamed_totals(source, draft.values, draft.genes.iloc[:, 0], technical)
    return _without_rows(source, draft, technical)


def _without_attribute_rows(
    source: Source, draft: _Draft, described: Collection[str], groups: Sequence[GroupSource]
) -> _Draft:
    """The draft without rows about the samples. Those named in `described` are known to be so."""
    listed = partial(listed_ids, source, groups, draft.genes)
    attributes = attribute_rows(source, draft.values, draft.genes, draft.samples, described, listed)
    return _without_rows(source, draft, attributes)


def _without_rows(source: Source, draft: _Draft, non_genes: Mask) -> _Draft:
    if non_genes.all():
        raise source.error(f"none of its rows is a gene ({examples(draft.genes.iloc[:, 0])}).")
    return draft.with_genes(~non_genes)


def _with_gene_ids(
    source: Source, draft: _Draft, settings: CohortSettings, groups: Sequence[GroupSource]
) -> tuple[_Draft, Reading]:
    genes, reading = name_genes(source, draft.genes, settings, groups)
    draft = replace(draft, genes=genes)
    if settings.gene_map is not None:  # A platform's table marks its controls.
        mapped = [name for name in reading.id_columns if name.endswith(MAPPED)]
        draft = _without_rows(source, draft, control_rows(source, genes[mapped]))
    return draft, reading


def _measured_samples(source: Source, draft: _Draft, max_missing: float) -> _Draft:
    _refuse_infinite(source, draft)
    kept = measured_samples(draft.values, max_missing)
    return _keep_samples(source, draft, kept, "have mostly missing values")


def _by_sample(values: Floats, joined: Joined) -> Floats:
    """A copy of the joined samples' values, with the lanes of each summed.

    It has one layout in memory for every format, so that later sums agree to the last digit.
    """
    copy = np.empty((len(joined.rows), values.shape[1]))
    for start in range(0, values.shape[1], _GENES_IN_CACHE):
        genes = slice(start, start + _GENES_IN_CACHE)
        copy[:, genes] = values[joined.rows, genes]
    for at, row in enumerate(joined.rows):
        for lane in joined.lanes.get(row, ()):
            copy[at] += values[lane]
    return copy


def _report_lanes(source: Source, lanes: Sequence[str], scale: ValueScale) -> None:
    if lanes and scale != ValueScale("counts"):
        raise source.error(
            f"{examples(lanes, 2)} are lanes of one sample, and only raw counts can be summed. "
            f"Merge the lanes first, or see {hint('scale')} and {hint('layer')}."
        )
    if lanes:
        source.note(f"the counts of each sample's lanes were summed ({examples(lanes)}).")


def _refuse_infinite(source: Source, draft: _Draft) -> None:
    for sample, row in zip(draft.samples.index, draft.values, strict=True):
        for gene in np.flatnonzero(np.isinf(row)):
            raise source.error(
                f"the gene {shown(draft.genes.index[gene])} is {row[gene]} in the sample "
                f"{shown(sample)}. If that is the logarithm of 0, give the values before it."
            )


def _keep_samples(source: Source, draft: _Draft, kept: Mask, reason: str) -> _Draft:
    source.record.leave_out("samples", reason, draft.samples.index[~kept])
    if kept.sum() < _FEWEST_SAMPLES:
        raise source.error(
            f"it has {counted(kept.sum(), 'matched sample')} with values. A cohort needs a "
            "matrix with a column for each sample, or a folder with a file for each."
        )
    return draft.with_samples(kept)


def _one_row_for_each_gene(
    source: Source, draft: _Draft, scale: ValueScale, transcripts: bool, settings: CohortSettings
) -> tuple[_Draft, str]:
    """Merge each gene's rows, and correct counts for length where the lengths are known."""
    rule = _duplicates_rule(source, draft.genes, scale.name, transcripts, settings.duplicate_genes)
    merge = partial(
        merge_duplicates, genes=draft.genes, rule=rule, max_missing=settings.max_missing
    )
    values, abundance = draft.values, draft.abundance if scale.name == "counts" else None
    sums_transcripts = transcripts and rule == "sum" and draft.genes.index.has_duplicates
    if abundance is None and scale.name == "counts" and sums_transcripts:
        abundance = _abundance_of_transcripts(source, draft)
    if abundance is None:
        values, genes = merge(source, values)
        return _Draft(values, draft.samples, genes), ""
    if rule == "sum":
        values, genes = merge(source, values)
        abundance, _ = merge(replace(source, record=Record()), abundance)
        values = length_scaled(values, abundance)
    else:
        values, genes = merge(source, length_scaled(values, abundance))
    if rule == "sum" and len(genes) < len(draft.genes):
        return _Draft(values, draft.samples, genes), f"summed to genes, {LENGTH_CLAUSE}"
    return _Draft(values, draft.samples, genes), LENGTH_CLAUSE


def _abundance_of_transcripts(source: Source, draft: _Draft) -> Floats | None:
    abundance = abundance_by_annotation(draft.values, draft.genes)
    if abundance is None:
        source.warn(
            "it has counts of transcripts without their lengths, so they were summed to genes "
            "uncorrected. A gene that only switches to a longer isoform will seem to rise. To "
            "correct for length, give the folder of salmon's, kallisto's or RSEM's own files."
        )
    return abundance


def _duplicates_rule(
    source: Source, genes: pd.DataFrame, scale: str, transcripts: bool, setting: str
) -> str:
    """How to merge the rows of one gene.

    Reads and transcripts add up to a gene. Probes each measure the whole of it.
    """
    if setting != "auto":
        return setting
    if transcripts and scale == "log" and genes.index.has_duplicates:
        source.warn(
            "its rows are transcripts on a log scale, which cannot be summed: each gene has its "
            "highest transcript. Give the values before the logarithm, or set "
            f"{hint('duplicate_genes')}."
        )
    return "sum" if scale == "counts" or (transcripts and scale == "linear") else "highest_mean"


def _on_log_scale(
    source: Source, draft: _Draft, scale: ValueScale, min_count: float
) -> tuple[_Draft, str]:
    if scale.name == "log":
        return draft, ""
    if scale.name == "linear":
        return draft, linear_to_log(source, draft.values)
    values, kept, clause = counts_to_log(source, draft.values, min_count)
    source.record.leave_out("genes", "have too few reads", draft.genes.index[~kept])
    source.record.facts["min_count"] = min_count
    return _Draft(values, draft.samples, draft.genes[kept]), clause


def _summing_clause(columns: Sequence[str], min_cells: int) -> str:
    *others, last = columns
    by = f"combination of {', '.join(others)} and {last}" if others else f"value of {last}"
    size = f" that had at least {min_cells:,} cells" if min_cells > 1 else ""
    return f"summed over the cells (pseudobulk) of each {by}{size}"


def _report_transform(source: Source, clauses: Sequence[str]) -> None:
    transform = source.record.facts["transform"] = ", ".join(filter(None, clauses))
    if transform:
        source.note(f"the values were {transform}.")


def _cleaned(source: Source, draft: _Draft, scale: ValueScale, max_missing: float) -> _Draft:
    """The finished draft, without gaps and without genes that carry no information."""
    record = source.record
    values, kept = drop_and_impute(draft.values, draft.genes.index, max_missing, record)
    if not kept.any():
        raise source.error("every gene is constant or mostly missing in the matched samples.")
    if warning := uneven_levels(values):
        record.warn(warning + _LEVEL_ADVICE[scale.name])
    return _Draft(values, draft.samples, draft.genes[kept])
