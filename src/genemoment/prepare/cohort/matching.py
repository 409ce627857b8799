"""Join the matrix and the sample sheet."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from genemoment.inputs.expression import Matrix
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.sample_ids import BY_CORE, BY_FIELD, Match, tcga_sample_type
from genemoment.inputs.settings import hint
from genemoment.inputs.sheet import Sheet
from genemoment.inputs.text import refuse_garbled
from genemoment.inputs.values import is_number
from genemoment.prepare.cohort.id_column import Link, best_link, layer_advice
from genemoment.prepare.repeats import Repeats, one_row_each

_LONG_FORM = 10
_UUID = re.compile(r"[\da-f]{8}-[\da-f]{4}-")


@dataclass(frozen=True)
class Joined:
    """The matrix's `rows` to use, and their part of the sheet by sample id.

    `lanes` has, for a row, the other rows that hold reads of the same sample.
    """

    rows: list[int]
    table: pd.DataFrame
    unusable: Mapping[str, str] = field(default_factory=dict)
    repeats: Repeats = field(default_factory=Repeats)
    lanes: Mapping[int, Sequence[int]] = field(default_factory=dict)
    categorical: Sequence[str] = ()


def join_samples(
    source: Source, matrix: Matrix, sheet: Sheet | None, sample_type: str | None
) -> Joined:
    """Give each sample of the matrix its row of the sheet, and what its own file says of it."""
    _refuse_repeats(source, matrix.samples)
    if sheet is None or sheet.positional:
        joined = _by_position(source, matrix, _of_type(source, matrix.samples, sample_type), sheet)
    elif any(map(tcga_sample_type, matrix.samples)):
        joined = _by_id(source, matrix, _of_type(source, matrix.samples, sample_type), sheet)
    else:
        joined = _with_barcodes(_by_id(source, matrix, range(len(matrix.samples)), sheet))
        kept = _of_type(source, joined.table.index.tolist(), sample_type)
        joined = replace(
            joined, rows=[joined.rows[at] for at in kept], table=joined.table.iloc[kept]
        )
    if matrix.sheet is None:
        return joined
    embedded = Sheet(source, matrix.sheet).with_plain_numbers().iloc[joined.rows]
    extra = embedded.drop(columns=joined.table.columns, errors="ignore").set_axis(
        joined.table.index
    )
    categorical = [name for name in matrix.categorical if name in extra]
    return replace(joined, table=pd.concat([joined.table, extra], axis=1), categorical=categorical)


def _by_position(source: Source, matrix: Matrix, rows: list[int], sheet: Sheet | None) -> Joined:
    if sheet is None:
        if matrix.sheet is None:
            raise source.error(
                f"it needs a sample sheet, as {hint('samples')}. If the table holds the outcome "
                "too, name it there again."
            )
        source.note("the sample sheet is the file's own.")
        return Joined(rows, pd.DataFrame(index=[matrix.samples[row] for row in rows]))
    if len(sheet.cells) != len(matrix.samples):
        raise sheet.source.error(
            f"it has {counted(len(sheet.cells), 'label')}, and {source} has "
            f"{counted(len(matrix.samples), 'sample')} ({examples(matrix.samples)})."
        )
    return Joined(rows, sheet.with_plain_numbers().set_axis(matrix.samples).iloc[rows])


def _with_barcodes(joined: Joined) -> Joined:
    """The samples under their TCGA barcodes, where the files have GDC's random names.

    A barcode shows the patient and the tissue.
    """
    table = joined.table
    if all(map(_UUID.match, table.index)):
        for name in table:
            if all(map(tcga_sample_type, table[name])):
                new = dict(zip(table.index, unique_names(table[name]), strict=True))
                repeats = replace(joined.repeats, samples=[new[n] for n in joined.repeats.samples])
                return replace(joined, table=table.rename(new), repeats=repeats)
    return joined


def _refuse_repeats(source: Source, ids: Sequence[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1 and name:
            question = ""
            if all(map(is_number, ids)):
                question = " Does the table lack a header?"
            elif len(ids) > _LONG_FORM * len(set(ids)):
                question = " If each value has a row of its own, pivot the table to a matrix."
            raise source.error(f"the sample id {shown(name)} appears {count} times.{question}")


def _of_type(source: Source, ids: Sequence[str], sample_type: str | None) -> list[int]:
    if sample_type is None:
        return list(range(len(ids)))
    fits = [tcga_sample_type(name) == sample_type.zfill(2) for name in ids]
    if not any(fits):
        raise source.error(
            f"{hint('tcga_sample_type')} is {shown(sample_type)}, and no sample is a TCGA barcode "
            f"of that type ({examples(ids)})."
        )
    others = [name for name, fit in zip(ids, fits, strict=True) if not fit]
    source.record.leave_out("samples", f"are not of the TCGA sample type {sample_type}", others)
    return [row for row, fit in enumerate(fits) if fit]


def _by_id(source: Source, matrix: Matrix, rows: Sequence[int], sheet: Sheet) -> Joined:
    link = best_link(source, matrix, rows, sheet)
    if link.sheet.turned:
        sheet.source.note("its samples are in columns.")
    _report_contested(source, matrix, link)
    _warn_of_mixed_types(source, link.match)
    _report_matched(source, link, [link.ids[row] for row in rows])
    places = {link.ids[row]: row for row in rows}
    lanes = {places[first]: [places[lane] for lane in rest] for first, *rest in link.lanes.values()}
    ids = [name for name in places if name in link.rows]
    sheet_rows = {link.pairs.get(name, name): link.rows[name] for name in ids}
    return Joined([places[name] for name in ids], *one_row_each(link.sheet, sheet_rows), lanes)


def _report_matched(source: Source, link: Link, ids: Sequence[str]) -> None:
    sheet, found, n_matched = link.sheet, link.match.found, len(link.rows)
    partners = {name for names in found.values() for name in names} | {""}
    unlisted = [name for name in ids if name not in found]
    absent = [name for name in dict.fromkeys(sheet.cells[link.column]) if name not in partners]
    refuse_garbled(source, unlisted if absent else ())
    refuse_garbled(sheet.source, absent if unlisted else ())
    source.record.leave_out("samples", "are in the matrix and not in the sheet", unlisted)
    source.record.leave_out("samples", "are in the sheet and not in the matrix", absent)
    sheet.source.note(f"the column {shown(link.column)} matches {counted(n_matched, 'sample')}.")
    for rule, (ours, theirs) in link.match.rules.items():
        sentence = f"ids were matched {rule}: {shown(ours)} is {shown(theirs)}."
        if rule == BY_FIELD and _may_be_sequencer_numbers(link.match.pairs):
            sheet.source.warn(
                f"{sentence} If a sequencer numbered those, see {hint('sample_column')}."
            )
        elif rule == BY_CORE:
            sheet.source.warn(f"{sentence} If those are different samples, rename them.")
        else:
            sheet.source.note(sentence)
    if n_matched < 0.8 * min(len(ids), n_matched + len(absent)):
        complaint = (
            f"only {counted(n_matched, 'sample')} matched. The matrix also has "
            f"{examples(unlisted)}, and the sheet {examples(absent)}."
        )
        if n_matched < 2:
            raise sheet.source.error(complaint)
        sheet.source.warn(complaint)


def _may_be_sequencer_numbers(pairs: Mapping[str, str]) -> bool:
    """Whether ids such as S1 may have matched the numbers that a sequencer added.

    Illumina adds _S1, _S2 to the names, in the order of its own sheet.
    """
    return any(
        re.fullmatch(r"S\d", theirs) and f"_{theirs}" in ours for ours, theirs in pairs.items()
    )


def _report_contested(source: Source, matrix: Matrix, link: Link) -> None:
    sheet, match = link.sheet, link.match
    contested = [(ours, theirs) for ours, theirs in match.contested if ours[0] not in link.rows]
    for ours, theirs in contested:
        typed = len({tcga_sample_type(name) for name in ours}) > 1
        if typed or not link.rows:
            remedy = (
                f"Set {hint('tcga_sample_type')} to keep one type, such as 01 for primary tumours."
            )
            if not typed:
                remedy = f"Give each sample one id in both files.{layer_advice(matrix, sheet)}"
            raise source.error(
                f"{examples(ours)} and {examples(theirs)} of {sheet.source} do not match one to "
                f"one. {remedy}"
            )
    if contested:
        names = list(dict.fromkeys(name for ours, _ in contested for name in ours))
        source.record.leave_out("samples", "do not match the sheet one to one", names)
        ours, theirs = contested[0]
        source.warn(
            f"samples that do not match the sheet one to one were left out, such as "
            f"{examples(ours)} with {examples(theirs)}. Give them one id in both files to use them."
        )


def _warn_of_mixed_types(source: Source, match: Match) -> None:
    """Warn if a sheet of patients was matched to samples of several TCGA types.

    The analyses cannot see the types in such a sheet.
    """
    kinds = {tcga_sample_type(a) for a, b in match.pairs.items() if not tcga_sample_type(b)}
    if len(kinds - {None}) > 1:
        source.warn(
            f"patients were matched to samples of the TCGA types "
            f"{examples(sorted(filter(None, kinds)))}. {hint('tcga_sample_type')} keeps one type."
        )
