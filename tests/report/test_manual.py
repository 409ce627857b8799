import re
from pathlib import Path

from genemoment.compare.tables import REPLICATE_COLUMNS
from genemoment.inference.cautions import EXPLANATIONS
from genemoment.report.columns import MEANINGS, STATUSES
from genemoment.rows import GENE_COLUMNS, GROUP_COLUMNS


def test_the_manual_explains_every_column_status_and_warning():
    manual = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    names = {*GROUP_COLUMNS, *GENE_COLUMNS, *REPLICATE_COLUMNS, *MEANINGS, *STATUSES, *EXPLANATIONS}
    assert names - set(re.findall(r"`(\w+)`", manual)) == set()
