"""The tutorials' commands, and what the pages say that they show."""

import shutil

import pytest
from following import TUTORIALS, blocks, follow, follow_cohort, follow_python

from genemoment.results.folder import Results


def unsaid(name, printed, steps=slice(None)):
    """The lines of output on the page that were not printed."""
    quoted = "".join(blocks(TUTORIALS / f"{name}.md", "text")[steps]).splitlines()
    assert quoted
    return [line for line in quoted if line not in printed]


@pytest.mark.slow
def test_the_experiment(shared_data, tmp_path):
    assert unsaid("experiment", follow("experiment", tmp_path, shared_data)) == []
    genes = Results(tmp_path / "bronchial").findings["genes"][0].split(";")
    assert {"CCL20", "TNFAIP3", "CXCL1"} <= set(genes)
    assert list(tmp_path.glob("bronchial/plots/*APOPTOSIS_outcome.pdf"))


@pytest.mark.slow
def test_the_python_session(shared_data, tmp_path):
    failed, attempted = follow_python(tmp_path, shared_data)
    assert failed == 0 < attempted
    assert (tmp_path / "interferon.svg").is_file()


@pytest.mark.parametrize("with_r", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_cohort(shared_data, tmp_path, with_r):
    if with_r and not shutil.which("Rscript"):
        pytest.skip("this needs R with org.Hs.eg.db")
    steps = slice(None if with_r else -1)  # The quick test leaves out the last run.
    assert unsaid("cohort", follow_cohort(tmp_path, shared_data, with_r, steps), steps) == []
    assert with_r == any(tmp_path.glob("survival/plots/*E2F_TARGETS_outcome.pdf"))

    results = Results(tmp_path / "instability")
    found = results.analyses["instability"]
    assert found.findings == []
    assert 2 * results.findings["follows"].count() > len(found.programmes) >= 8
    first = found.programmes[0]
    assert first.name == "HALLMARK_E2F_TARGETS"
    assert list(first.drivers)[:3] == ["PLK1", "CCNB2", "BIRC5"]
    row = first.groups[0]
    assert (row.effect_low, row.effect, row.effect_high) == pytest.approx(
        (0.08, 0.1, 0.12), abs=0.0055
    )
    scores = results.scores("instability").loc[(row.collection, row.group)]
    assert (len(scores), scores.std()) == (502, pytest.approx(1, abs=1e-4))
    assert scores.corr(results.leading("instability").loc["PLK1"]) > 0.7

    found = Results(tmp_path / "receptor").analyses["er_status"]
    assert found.programmes[0].name == "HALLMARK_ESTROGEN_RESPONSE_EARLY"
    (gene,) = found.findings
    assert (gene.kind, gene.name) == ("gene", "ESR1")
    assert gene.groups[0].q_enriched > 0.05
    if not with_r:  # R's symbols, and so the groups' members, vary with its version.
        assert gene.groups[0].p_several > 0.05
