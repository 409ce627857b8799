import json

import numpy as np
import pytest
from folders import analysis

from genemoment.errors import InputError
from genemoment.results import summary as store


def test_fingerprints_know_a_sample_in_any_gene_order_but_not_a_quantile_twin():
    rng = np.random.default_rng(0)
    values = rng.normal(size=3000)
    matrix = np.array([rng.permutation(values) for _ in range(3)])
    genes, order = np.array([f"G{n}" for n in range(3000)]), rng.permutation(3000)
    prints = store.sample_fingerprints(matrix, np.arange(3), genes)
    assert len(set(prints)) == 3
    assert store.sample_fingerprints(matrix[:, order], np.array([2]), genes[order]) == prints[2:]


def test_summaries_are_read_back(tmp_path):
    summary, _ = analysis("é", {}, arms=["a", "b"], covariates=["age"])
    store.write_summaries(tmp_path / "analyses.json", [summary])
    (found,) = store.read_summaries(tmp_path / "analyses.json", {})
    assert found.question.arms == summary.question.arms
    assert json.dumps(found, default=vars) == json.dumps(summary, default=vars)


@pytest.mark.parametrize(
    ("content", "message"),
    [(json.dumps({"format_version": 99}), "Upgrade genemoment"), ('{"format', "is damaged")],
)
def test_a_newer_or_damaged_file_is_named(tmp_path, content, message):
    (tmp_path / "analyses.json").write_text(content)
    with pytest.raises(InputError, match=f"analyses.json .*{message}"):
        store.read_summaries(tmp_path / "analyses.json", {})
