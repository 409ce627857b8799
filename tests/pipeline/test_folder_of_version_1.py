import json

import pytest

from genemoment.errors import InputError
from genemoment.pipeline.output_folder import refuse_overwriting


def test_a_users_own_scores_beside_older_results_are_not_replaced(tmp_path):
    (tmp_path / "run.json").write_text(
        json.dumps({"format_version": 1, "settings": {}, "inputs": {}})
    )
    (tmp_path / "groups.tsv").touch()
    refuse_overwriting(tmp_path, [])
    (tmp_path / "scores").mkdir()
    with pytest.raises(InputError, match="already has scores"):
        refuse_overwriting(tmp_path, [])
