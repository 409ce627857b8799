from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public cohorts and format samples that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data in ../shared/data is absent")
    return folder
