import numpy as np
import openpyxl
import pandas as pd
import pytest
from folders import AWKWARD, Group, analysis, typical_groups, write_folder

from genemoment.report import workbook
from genemoment.results.columns import MEANINGS
from genemoment.results.folder import Results
from genemoment.wording.stories import answers


def written(folder, groups):
    results = Results(write_folder(folder, analysis("a", groups)))
    workbook.write_workbook(folder / "results.xlsx", results, answers(results), None)
    return openpyxl.load_workbook(folder / "results.xlsx")


@pytest.mark.parametrize("title", ["Groups", "Genes", "Comparison", "Replicates"])
def test_sheets_equal_the_tables_and_every_column_is_explained(reported, title):
    table = getattr(Results(reported), title.lower())
    header, *rows = openpyxl.load_workbook(reported / "results.xlsx")[title].values
    assert list(header) == list(table)
    assert {name.split(":")[0] for name in header} <= set(MEANINGS)
    for name, cells in zip(header, zip(*rows, strict=True), strict=True):
        if pd.api.types.is_numeric_dtype(table[name]):
            np.testing.assert_allclose(
                np.array(cells, dtype=float), table[name].astype(float), rtol=1e-14
            )
        else:
            assert [cell or "" for cell in cells] == table[name].tolist()


def test_the_findings_come_first_with_a_row_each(reported):
    book = openpyxl.load_workbook(reported / "results.xlsx")
    header, programme, group, gene, *_ = book.worksheets[0].values
    assert set(header) <= {row[0] for row in book["Columns"].values}
    assert programme[:5] == ("first", 1, "programme", "DNA repair", "goes with lower growth")
    assert (group[3], group[7]) == ("Cell cycle, and 1 overlapping group", "CDK1, CCNB1")
    assert (gene[3], gene[6]) == ("VEGFA, in 1 group", pytest.approx(39e-6 / 3))


def test_names_stay_text(tmp_path):
    names = [*AWKWARD, "{=A1}", "1E5", "mailto:x", "<r>markup</r>", "TRUE", " padded "]
    book = written(tmp_path, {name: Group({name: 1}) for name in names})
    for cells in (book["Groups"]["C"][1:], book["Genes"]["D"][1:]):
        assert {cell.value for cell in cells} == set(names)
        assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}


def test_a_table_past_the_row_limit_continues_on_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 30)
    book = written(tmp_path, typical_groups())
    assert [book[title].max_row - 1 for title in ("Groups", "Groups (part 2)")] == [30, 10]
