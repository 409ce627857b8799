"""results.xlsx: the result tables for people who work in a spreadsheet."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from genemoment.results.columns import GROUP_KEY, MEANINGS, column_kind
from genemoment.results.folder import Results
from genemoment.wording import phrases
from genemoment.wording.methods import methods_paragraph
from genemoment.wording.omissions import left_out
from genemoment.wording.stories import Answer, Story

MAX_ROWS = 1_048_575
"""Excel's limit, less the header. A longer table continues on further sheets."""
_MAX_CHARACTERS = 32_767
_CUT = " [cut at Excel's limit for a cell]"
_WIDEST = 70
_GENES_NAMED = 30
_ONLY_IN_THE_TABLE = (
    "are of groups that had no conditional test, and whose genes do not stand out. genes.tsv has "
    "them all."
)
_IN_WORDS = {
    "reading": "What the finding's direction means.",
    "size": "The effect of its score or gene, with the 95% interval.",
    "caution": "What else may explain the finding, and other reasons to read it with care.",
}


def write_workbook(
    path: Path, results: Results, answers: dict[str, Answer], calibration: pd.DataFrame | None
) -> None:
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
            for title, table in _tables(results, answers, calibration):
                for part, start in enumerate(range(0, max(len(table), 1), MAX_ROWS), start=1):
                    name = title if part == 1 else f"{title} (part {part})"
                    _write_sheet(book, name, table.iloc[start : start + MAX_ROWS])
    except FileCreateError as error:
        raise OSError(f"{path} cannot be written; is it open in Excel? {error}") from error


def _tables(
    results: Results, answers: dict[str, Answer], calibration: pd.DataFrame | None
) -> Iterator[tuple[str, pd.DataFrame]]:
    analyses = results.analyses.items()
    yield "Findings", _findings_table(answers)
    told = [
        (
            name,
            phrases.heading(answer.question),
            f"{answer.sentence} {answer.basis}",
            methods_paragraph(answer.analysis),
        )
        for name, answer in answers.items()
    ]
    yield "Summary", pd.DataFrame(told, columns=["analysis", "question", "answer", "methods"])
    yield "Groups", results.groups
    yield "Hits", _hits_table(answers)
    genes = results.genes[_is_worth_a_row(results)]
    yield "Genes", genes
    if len(results.gene_changes):
        yield "Gene changes", results.gene_changes
    if len(results.sample_quality):
        yield "Samples", results.sample_quality
    if len(analyses) > 1:
        yield "Comparison", results.comparison
    if len(results.replicates):
        yield "Replicates", results.replicates
    if calibration is not None:
        yield "Calibration", calibration
    omitted = [
        (name, *entry[:-1], ", ".join(entry.examples))
        for name, analysis in analyses
        for entry in left_out(analysis)
    ]
    if spared := len(results.genes) - len(genes):
        omitted.append(("", "rows of the sheet Genes", spared, _ONLY_IN_THE_TABLE, ""))
    yield (
        "Left out",
        pd.DataFrame(omitted, columns=["analysis", "what", "count", "reason", "examples"]),
    )
    yield "Columns", pd.DataFrame((MEANINGS | _IN_WORDS).items(), columns=["column", "meaning"])


def _is_worth_a_row(results: Results) -> pd.Series:
    """Without the conditional test, a gene has the same score in every group that it is in."""
    groups, rates = results.groups, {each.name: each.fdr for each in results.summaries}
    standing_out = groups["q_competitive"] <= groups["analysis"].map(rates)
    keys = pd.MultiIndex.from_frame(groups.loc[standing_out, GROUP_KEY])
    return results.genes["z"].notna() | results.genes.set_index(GROUP_KEY).index.isin(keys)


def _findings_table(answers: dict[str, Answer]) -> pd.DataFrame:
    """One row a finding. An analysis without any says so."""
    rows: list[dict[str, Any]] = []
    for name, answer in answers.items():
        rows += [_finding_cells(story) | {"analysis": name} for story in answer.stories]
        if not answer.stories:
            rows.append({"analysis": name, "reading": answer.sentence})
    texts = ["kind", "name", "reading", "size", "q", "genes", "caution", "explained_by"]
    table = pd.DataFrame(rows, columns=["analysis", "finding", *texts, "follows"])
    table = table.astype({"finding": "Int64", "follows": "Int64", "q": float})
    return table.assign(
        **{name: table[name].astype("string").fillna("") for name in texts if name != "q"}
    )


def _finding_cells(story: Story) -> dict[str, Any]:
    return story.notes.cells | {
        "finding": story.finding.number,
        "kind": story.kind,
        "name": story.heading,
        "reading": story.reading,
        "size": story.effect,
        "q": story.q,
        "genes": ", ".join(gene.name for gene in story.genes[:_GENES_NAMED]),
        "caution": "; ".join(story.cautions),
    }


def _hits_table(answers: dict[str, Answer]) -> pd.DataFrame:
    """One row for each group of each finding."""
    rows = []
    shown = ["collection", "group", "p_value", "q_value", "p_enriched", "q_enriched"]
    for name, answer in answers.items():
        for finding in (story.finding for story in answer.stories):
            signed = (f"{gene}({'+' if z > 0 else '-'})" for gene, z in finding.drivers.items())
            start = (name, finding.number, ";".join(signed))
            rows += [
                (*start, *(getattr(hit, column) for column in shown)) for hit in finding.groups
            ]
    return pd.DataFrame(rows, columns=["analysis", "finding", "drivers", *shown])


def _write_sheet(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#F0F4F8", "num_format": "@"})
    wrap = name in ("Summary", "Left out", "Columns")
    styles = [book.add_format(_column_style(str(title), table[title], wrap)) for title in table]
    for column, title in enumerate(table):
        sheet.set_column(column, column, _width(str(title), table[title]))
        _write_text(sheet, 0, column, str(title), header)
    # A column without any value, as one of a test that was not done, takes no time.
    filled = [at for at, title in enumerate(table) if table[title].dropna().ne("").any()]
    for row, values in enumerate(table.iloc[:, filled].itertuples(index=False, name=None), start=1):
        for column, value in zip(filled, values, strict=True):
            if isinstance(value, str):
                _write_text(sheet, row, column, value, styles[column])
            elif value is pd.NA or value is None or math.isnan(value):
                continue
            elif math.isfinite(value):
                sheet.write_number(row, column, value, styles[column])
            else:
                _write_text(sheet, row, column, str(value), styles[column])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)


def _column_style(title: str, values: pd.Series, wrap: bool) -> dict[str, Any]:
    if wrap:
        return {"text_wrap": True, "valign": "top"}
    if not pd.api.types.is_numeric_dtype(values):
        # The text format keeps SEPT2 a name even after someone edits the cell.
        return {"num_format": "@"}
    formats = {"probability": "[<0.001]0.00E+00;0.0000", "number": "0.000"}
    return {"num_format": formats.get(column_kind(title) or "", "General")}


def _width(title: str, values: pd.Series) -> int:
    is_number = pd.api.types.is_numeric_dtype(values)
    longest = 8 if is_number else max(map(len, values.head(1000)), default=0)
    return min(max(longest, len(title) + 2) + 2, _WIDEST)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > _MAX_CHARACTERS:
        text = text[: _MAX_CHARACTERS - len(_CUT)] + _CUT
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would pass this through as its own markup for rich text.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(row, column, text, style)
