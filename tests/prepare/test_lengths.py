"""Counts of transcripts are corrected for their lengths, and a sample's name is no unit."""

import numpy as np
import pandas as pd
import pytest

from genemoment.errors import InputError
from genemoment.inputs.settings import CohortSettings, group_sources
from genemoment.prepare.cohort import prepare_cohort
from genemoment.prepare.cohort.lengths import length_scaled

SAMPLES = ["s0", "s1", "s2", "s3"]
GENES = np.repeat([f"G{n}" for n in range(30)], 2)
IDS = [f"ENST{n:011}" for n in range(60)]
LENGTHS = np.tile([1000.0, 4000.0], 30)
HEADERS = {
    "{}/quant.sf": ("Name", "EffectiveLength", "NumReads"),
    "{}/abundance.tsv": ("target_id", "eff_length", "est_counts"),
    "{}.isoforms.results": ("transcript_id", "effective_length", "expected_count"),
}


def switching():
    """Counts in which G0 moves to its long isoform in s2 and s3, and is as abundant as G1."""
    abundance = np.random.default_rng(0).integers(1, 9, (4, 60)) / 10
    abundance[:, :4] = [[0.4, 0, 0.4, 0]] * 2 + [[0, 0.4, 0.4, 0]] * 2
    return abundance * LENGTHS


@pytest.fixture
def from_files(tmp_path):
    """Prepare a cohort from a table for each file name."""

    def prepare(tables, samples=SAMPLES, **settings):
        for name, table in tables.items():
            (path := tmp_path / "files" / name).parent.mkdir(parents=True, exist_ok=True)
            table.to_csv(path, sep="\t", index=False, header=table.columns[0] != 0)
        pd.DataFrame({"sample": samples, "y": 0.5}).to_csv(tmp_path / "sheet.csv", index=False)
        pd.DataFrame({"tx": IDS, "gene": GENES}).to_csv(tmp_path / "map.csv", index=False)
        settings = CohortSettings(str(tmp_path / "files"), str(tmp_path / "sheet.csv"), **settings)
        return prepare_cohort(settings, group_sources([{"sets": {"g": ["G0", "G1"]}}]))

    return prepare


def switch_seen(cohort):
    """How much G0 seems to rise against G1, in log2."""
    ratio = cohort.expression[:, 0] - cohort.expression[:, 1]
    return ratio[2:].mean() - ratio[:2].mean()


def test_the_closed_form():
    counts = np.array([[100.0, 300, 0], [400, 300, 0], [0, 600, 0]])
    abundance = counts / [[100, 300, 1], [400, 300, 1], [1, 300, 1]]
    mean_length = (100 + 400 + 200) / 3  # The third is the geometric mean of the others.
    shares = np.array([mean_length, 300, 0]) / (mean_length + 300)
    expected = [400 * shares, 700 * shares, [0, 600, 0]]
    np.testing.assert_allclose(length_scaled(counts, abundance), expected)


@pytest.mark.parametrize("name", HEADERS)
def test_an_isoform_switch_is_no_change(from_files, tmp_path, name):
    tables = {
        name.format(sample): pd.DataFrame(zip(IDS, LENGTHS, row, strict=True), None, HEADERS[name])
        for sample, row in zip(SAMPLES, switching(), strict=True)
    }
    tables[name.format("s2")] = tables[name.format("s2")][::-1]
    cohort = from_files(tables, gene_map=str(tmp_path / "map.csv"))
    assert abs(switch_seen(cohort)) < 0.01
    assert cohort.record.facts["transform"].startswith("summed to genes, corrected for transcript")


def test_genes_with_effective_lengths_are_corrected_too(from_files):
    counts = switching().reshape(4, 30, 2)
    reads, lengths = counts.sum(axis=2), counts.sum(axis=2) / (counts / LENGTHS[:2]).sum(axis=2)
    tables = {
        f"{sample}.genes.results": pd.DataFrame(
            {"gene_id": GENES[::2], "effective_length": lengths[at], "expected_count": reads[at]}
        )
        for at, sample in enumerate(SAMPLES)
    }
    cohort = from_files(tables)
    assert abs(switch_seen(cohort)) < 0.01
    assert cohort.record.facts["transform"].startswith("corrected for transcript length")
    tables["s1.genes.results"] = tables["s1.genes.results"].drop(columns="effective_length")
    with pytest.raises(InputError, match=r"s1\.genes.*holds 'expected_count' with lengths"):
        from_files(tables)


def test_one_table_of_transcripts_is_corrected_or_says_that_it_is_not(cohort_of):
    counts = pd.DataFrame(switching().T, IDS, SAMPLES)
    each = counts.add_suffix("_count").assign(**{f"{s}_eff_length": LENGTHS for s in SAMPLES[::-1]})

    def prepared(table):
        text = table.assign(gene=GENES).to_csv(index_label="transcript_id")
        return cohort_of(text, pd.DataFrame({"y": 0.5}, SAMPLES), sets={"g": ["G0"]})

    for table in (counts.assign(Length=LENGTHS), each):
        cohort = prepared(table)
        assert abs(switch_seen(cohort)) < 0.01 and not cohort.record.warnings
    cohort = prepared(counts)
    assert switch_seen(cohort) > 1.9 and "length" not in cohort.record.facts["transform"]
    assert "without their lengths" in cohort.record.warnings[0]


@pytest.mark.parametrize(
    ("forms", "summary"),
    [
        (("TPM1_ko_{}", "TPM1_wt_{}"), []),
        (("TPM1_ko_{}", "wt_{}"), []),
        (("CPM_ko_{}", "wt_{}"), []),
        (("CPM_{}", "wt_{}"), []),
        (("CPM_ko_{}", "CPM_wt_{}"), [("__no_feature", 9)]),
    ],
)
def test_a_name_is_no_unit(from_files, counts, forms, summary):
    counts.iloc[0, 0] = 0
    samples = [form.format(n) for form in forms for n in (0, 1)]
    rows = ([*counts.iloc[:, at].items(), *summary] for at in range(4))
    tables = {f"{sample}.txt": pd.DataFrame(next(rows)) for sample in samples}
    facts = from_files(tables, samples).record.facts
    assert (facts["scale"], facts["n_samples"]) == ("counts", 4)


@pytest.mark.parametrize("form", ["{}_TPM.txt", "TPM_{}.txt"])
def test_a_unit_in_a_name_still_counts(from_files, counts, form):
    counts.iloc[0, 0] = 0
    columns = [pd.DataFrame(counts.iloc[:, at].items()) for at in range(4)]
    tables = dict(zip(map(form.format, SAMPLES), columns, strict=True))
    assert from_files(tables).record.facts["scale"] == "linear"
    tables |= dict(zip(map("counts_{}.txt".format, SAMPLES), columns, strict=True))
    assert from_files(tables).record.facts["scale"] == "counts"


def test_a_matrix_named_after_a_gene_raises_no_doubt(tmp_path, counts, sheet):
    sheet.to_csv(samples := tmp_path / "sheet.csv", index_label="sample")
    for name, n_warnings in (("TPM1_ko.csv", 0), ("ko_TPM.csv", 1)):
        (counts - counts.min().min()).to_csv(tmp_path / name)
        cohort = prepare_cohort(CohortSettings(str(tmp_path / name), str(samples)))
        assert sum("name says TPM" in text for text in cohort.record.warnings) == n_warnings
