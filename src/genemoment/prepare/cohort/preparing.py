"""From a user's files to one prepared cohort."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Mask
from genemoment.inputs import limits
from genemoment.inputs.expression import Matrix, read_expression, read_samples
from genemoment.inputs.files import Source
from genemoment.inputs.gene_columns import are_transcripts
from genemoment.inputs.gene_tables import MAPPED
from genemoment.inputs.record import Record, counted, examples, shown
from genemoment.inputs.settings import CohortSettings, GroupSource, hint
from genemoment.inputs.sheet import Sheet, read_sheet
from genemoment.prepare.cohort.attributes import attribute_rows
from genemoment.prepare.cohort.cleaning import drop_and_impute, measured_samples
from genemoment.prepare.cohort.controls import control_rows, technical_rows, unnamed_totals
from genemoment.prepare.cohort.depth import uneven_levels
from genemoment.prepare.cohort.matching import Joined, join_samples
from genemoment.prepare.cohort.naming import listed_ids, merge_duplicates, name_genes
from genemoment.prepare.cohort.one_table import sample_part
from genemoment.prepare.cohort.scale import ValueScale, choose_scale, counts_to_log, linear_to_log
from genemoment.prepare.store import Cohort

_FEWEST_SAMPLES = 2
_GENES_IN_CACHE = 256
_LEVEL_ADVICE = {
    "counts": "",
    "linear": f" If the values are estimated counts, set {hint('scale')} to counts.",
    "log": f" If the values are log2(count + 1), set {hint('scale')} to log_counts.",
}


def prepare_cohort(
    settings: CohortSettings, sources: Sequence[GroupSource] = (), used: Collection[str] = ()
) -> Cohort:
    """Read, join, name, scale and clean. The groups decide which kind of gene id is used.

    `used` names the columns that the analyses use. It matters only where `settings.is_one_table`.
    """
    record = Record()
    sheet = _sheet(settings, record, used)
    source, matrix = _matrix(settings, record, sheet)
    joined = join_samples(source, matrix, sheet, settings.tcga_sample_type)
    values, genes, implied = _by_sample(matrix.values, joined), matrix.genes, matrix.scale
    lanes = [matrix.samples[row] for first, rest in joined.lanes.items() for row in (first, *rest)]
    described = joined.table.columns if settings.is_one_table and matrix.sheet is None else ()
    del matrix
    values, genes = _only_genes(source, values, genes, joined.table, described, sources)
    transcripts = are_transcripts(genes)
    genes, reading = name_genes(source, genes, settings, sources)
    if settings.gene_map is not None:  # A platform's table marks its controls.
        mapped = [name for name in reading.id_columns if name.endswith(MAPPED)]
        values, genes = _without(source, values, genes, control_rows(source, genes[mapped]))
    values, samples, scale = _usable_samples(source, values, joined.table, genes, settings, implied)
    _report_lanes(source, lanes, scale)
    rule = _duplicates_rule(source, genes, scale.name, transcripts, settings.duplicate_genes)
    values, genes = merge_duplicates(source, values, genes, rule, settings.max_missing)
    values, genes = _on_log_scale(source, values, genes, scale, settings.min_count)
    values, kept = drop_and_impute(values, genes.index, settings.max_missing, record)
    if not kept.any():
        raise source.error("every gene is constant or mostly missing in the matched samples.")
    if warning := uneven_levels(values):
        record.warn(warning + _LEVEL_ADVICE[scale.name])
    record.facts |= {"n_samples": len(samples), "n_genes": int(kept.sum()), "scale": scale.name}
    record.note(f"Prepared {counted(len(samples), 'sample')} and {counted(kept.sum(), 'gene')}.")
    reading = replace(
        reading, categorical=joined.categorical, unusable=joined.unusable, repeats=joined.repeats
    )
    return Cohort(values, samples, genes[kept], settings.samples or source.path, record, reading)


def _source(settings: CohortSettings, record: Record, path: str, worksheet: str) -> Source:
    chosen = getattr(settings, worksheet)
    return Source(path, record, settings.encoding, settings.decimal, chosen, worksheet)


def _sheet(settings: CohortSettings, record: Record, used: Collection[str]) -> Sheet | None:
    if settings.samples is None:
        return None
    source = _source(settings, record, settings.samples, "samples_worksheet")
    sheet = read_sheet(source, settings.sample_column)
    if settings.is_one_table and sheet.header:
        return sample_part(sheet, [*used, *filter(None, [settings.sample_column])])
    return sheet


def _matrix(settings: CohortSettings, record: Record, sheet: Sheet | None) -> tuple[Source, Matrix]:
    paths, unused = settings.expression_files()
    if paths == [settings.expression]:
        source = _source(settings, record, paths[0], "worksheet")
        matrix = read_expression(source, sheet, settings.orientation, settings.layer)
    else:
        folder = os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in paths])
        source = _source(settings, record, folder, "worksheet")
        if sheet is not None and sheet.positional:
            raise sheet.source.error("it has no sample ids, which a file for each sample needs.")
        names = [os.path.relpath(path, folder) for path in unused]
        record.leave_out("files", "are not of the kind that holds a sample's values", names)
        matrix = read_samples(source, paths, settings.layer)
    record.facts["format"] = matrix.format
    if limits.named_like_cells(matrix.samples):
        source.warn(f"its samples are named like cells. {limits.PSEUDOBULK}")
    return source, matrix


def _only_genes(
    source: Source,
    values: Floats,
    genes: pd.DataFrame,
    sheet: pd.DataFrame,
    described: Collection[str],
    groups: Sequence[GroupSource],
) -> tuple[Floats, pd.DataFrame]:
    """`described` are the names that are known to be the sheet's."""
    technical = technical_rows(source, genes)
    technical |= unnamed_totals(source, values, genes.iloc[:, 0], technical)
    values, genes = _without(source, values, genes, technical)
    listed = partial(listed_ids, source, groups, genes)
    others = attribute_rows(source, values, genes, sheet, described, listed)
    return _without(source, values, genes, others)


def _without(
    source: Source, values: Floats, genes: pd.DataFrame, others: Mask
) -> tuple[Floats, pd.DataFrame]:
    if others.all():
        raise source.error(f"none of its rows is a gene ({examples(genes.iloc[:, 0])}).")
    if not others.any():
        return values, genes
    return values.compress(~others, axis=1), genes[~others]


def _usable_samples(
    source: Source,
    values: Floats,
    samples: pd.DataFrame,
    genes: pd.DataFrame,
    settings: CohortSettings,
    implied: str | None,
) -> tuple[Floats, pd.DataFrame, ValueScale]:
    """The samples that hold values, and the scale of those."""
    _refuse_infinite(source, values, samples, genes)
    kept = measured_samples(values, settings.max_missing)
    values, samples = _keep(source, values, samples, kept, "have mostly missing values")
    scale = choose_scale(source, values, settings.scale, implied)
    if scale.name == "counts":
        kept = np.nanmax(values, axis=1) > 0
        values, samples = _keep(source, values, samples, kept, "have no reads")
    return values, samples, scale


def _by_sample(values: Floats, joined: Joined) -> Floats:
    """One layout in memory for every format, so that sums agree to the last digit."""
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


def _refuse_infinite(
    source: Source, values: Floats, samples: pd.DataFrame, genes: pd.DataFrame
) -> None:
    for sample, row in zip(samples.index, values, strict=True):
        for gene in np.flatnonzero(np.isinf(row)):
            raise source.error(
                f"the gene {shown(genes.index[gene])} is {row[gene]} in the sample "
                f"{shown(sample)}. If that is the logarithm of 0, give the values before it."
            )


def _keep(
    source: Source, values: Floats, samples: pd.DataFrame, kept: Mask, reason: str
) -> tuple[Floats, pd.DataFrame]:
    source.record.leave_out("samples", reason, samples.index[~kept])
    if kept.sum() < _FEWEST_SAMPLES:
        raise source.error(
            f"it has {counted(kept.sum(), 'matched sample')} with values. A cohort needs a "
            "matrix with a column for each sample, or a folder with a file for each."
        )
    return (values, samples) if kept.all() else (values[kept], samples[kept])


def _duplicates_rule(
    source: Source, genes: pd.DataFrame, scale: str, transcripts: bool, setting: str
) -> str:
    """Reads and transcripts add up to a gene. Probes each measure the whole of it."""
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
    source: Source, values: Floats, genes: pd.DataFrame, scale: ValueScale, min_count: float
) -> tuple[Floats, pd.DataFrame]:
    record, transform = source.record, ""
    if scale.name == "linear":
        transform = linear_to_log(source, values)
    elif scale.name == "counts":
        values, kept, transform = counts_to_log(source, values, min_count)
        if scale.undone:
            transform = f"turned back from {scale.undone} into counts, {transform}"
        record.leave_out("genes", "have too few reads", genes.index[~kept])
        record.facts["min_count"], genes = min_count, genes[kept]
    if transform:
        source.note(f"the values were {transform}.")
    record.facts["transform"] = transform
    return values, genes
