import re
from pathlib import Path

from genemoment.inference.cautions import KEYS
from genemoment.results.columns import COLUMNS, STATUSES


def test_the_manual_explains_every_column_status_and_warning():
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join((docs / name).read_text("utf-8") for name in ("results.md", "replication.md"))
    names = {*COLUMNS, *STATUSES, *KEYS}
    assert names - set(re.findall(r"`(\w+)`", manual)) == set()
