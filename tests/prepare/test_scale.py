import numpy as np
import pandas as pd
import pytest

from genemoment.errors import InputError
from genemoment.prepare.cohort.counts import log_cpm, tmm_factors
from genemoment.prepare.cohort.depth import uneven_levels

RNG = np.random.default_rng(0)
SHAPE = (400, 12)
MEANS = RNG.lognormal(4, 2, (SHAPE[0], 1)) * RNG.gamma(9, 1 / 9, SHAPE)
COUNTS = RNG.poisson(MEANS * np.linspace(0.5, 2, SHAPE[1]))
TPM = MEANS / MEANS.sum(axis=0) * 1e6
KINDS = {
    "counts": (COUNTS, "counts"),
    "estimated counts": (COUNTS * np.where(RNG.random((SHAPE[0], 1)) < 0.5, 1, 0.937), "counts"),
    "TPM": (TPM.round(2), "linear"),
    "FPKM": (MEANS / 50, "linear"),
    "floored intensities": (np.maximum(MEANS.round(), 20), "linear"),
    "intensities less background": (MEANS - 10, "linear"),
    "log TPM": (np.log2(TPM + 1), "log"),
    "normal": (RNG.normal(size=SHAPE), "log"),
    "wide normal": (RNG.normal(0, 100, SHAPE), "log"),
    "shifted normal": (RNG.normal(100, 15, SHAPE), "log"),
    "heavy tails": (RNG.standard_t(2, SHAPE), "log"),
    "z-scores against controls": (RNG.lognormal(0, 1.6, SHAPE) - 0.5, "log"),
    "centred": (MEANS - MEANS.mean(axis=1, keepdims=True), "log"),
}


def table(values):
    rows, columns = values.shape
    return pd.DataFrame(values, [f"G{n}" for n in range(rows)], [f"s{n}" for n in range(columns)])


@pytest.mark.parametrize("kind", KINDS)
def test_the_scale_is_recognised(cohort_of, kind):
    values, scale = KINDS[kind]
    cohort = cohort_of(table(values))
    assert cohort.record.facts["scale"] == scale
    if scale != "counts":
        expected = table(values if scale == "log" else np.log2(np.maximum(values, 0) + 1))
        np.testing.assert_array_equal(cohort.expression.T, expected.loc[cohort.genes.index])


def test_the_scale_can_be_set(cohort_of):
    cohort = cohort_of(table(COUNTS + np.arange(12)), scale="log")
    np.testing.assert_array_equal(cohort.expression.T, COUNTS + np.arange(12))


def test_counts_are_filtered_and_lose_their_depth(cohort_of, left_out):
    counts = COUNTS.copy()
    counts[0], counts[1], counts[:, 11] = 1, [500] * 3 + [0] * 9, 0
    cohort = cohort_of(table(counts))
    assert left_out(cohort.record)["have no reads"] == ["s11"]
    assert ("G0" in cohort.genes.index, "G1" in cohort.genes.index) == (False, True)
    assert np.ptp(cohort.expression.mean(axis=1)) < 0.2  # depths differ by 1.9 on this scale


def with_values(values, places, value):
    changed = values.copy()
    changed[places] = value
    return changed


@pytest.mark.parametrize(
    ("values", "scale", "warning"),
    [
        (with_values(KINDS["normal"][0], np.s_[3, 3], -999), "log", "-999"),
        (with_values(np.log2(MEANS + 1), np.s_[:20, 3], 9999), "log", "9999"),
        (with_values(np.log2(MEANS + 1), 0, np.arange(50, 62)), "log", "not a gene"),
        (with_values(RNG.normal(8, 2, SHAPE), 200, np.arange(12) * 5), "log", "not a gene"),
        (with_values(np.log2(MEANS) + 18, np.s_[::5, 3], 0), "log", "If 0 means missing"),
        (25 * MEANS / MEANS.max(), "log", "unusual for a log scale"),
        (KINDS["z-scores against controls"][0], "log", "unusual for a log scale"),
        (COUNTS + RNG.poisson(80, SHAPE), "counts", "rounded intensities"),
    ],
)
def test_doubtful_values_are_pointed_out(cohort_of, values, scale, warning):
    record = cohort_of(table(values)).record
    assert record.facts["scale"] == scale
    assert warning in record.warnings[0]


@pytest.mark.parametrize("n_silent", [0, 200, 300])
def test_logarithms_of_silent_genes_raise_no_doubt(cohort_of, n_silent):
    tpm = np.vstack([MEANS[:n_silent] / 5000, MEANS[n_silent:] / 10])
    assert not cohort_of(table(np.log2(tpm + 1))).record.warnings


def test_normalisation_equals_edger():
    """Expected: edgeR 3.40.2, y <- calcNormFactors(DGEList(t(counts))); cpm(y, log = TRUE)."""
    sample, gene = np.ogrid[:5, :300]
    counts = (7 * gene**2 + 13 * sample * gene + 5 * sample) % 97 * (1 + gene % 11) * (1.0 + sample)
    counts *= np.where(gene < 20 * sample, 6, 1)
    factors = tmm_factors(counts)
    expected = [1.4146968318, 1.1474520368, 0.9958279886, 0.8147471944, 0.7592676142]
    np.testing.assert_allclose(factors, expected, rtol=1e-9)
    expected = [
        [2.28965906, 7.89312383, 8.87054248, 9.3276325, 9.72624749],
        [12.14683038, 12.34991998, 7.00451198, 9.91952423, 10.81492587],
    ]
    np.testing.assert_allclose(log_cpm(counts, factors)[:, [0, 150]].T, expected, rtol=1e-8)


@pytest.mark.parametrize(
    "logged",
    [
        np.log2(COUNTS + 1).round(4),
        np.log2(COUNTS + 0.5).astype(np.float32).astype(float),
        np.log1p(COUNTS),
        np.log10(COUNTS + 1).round(6),
    ],
)
def test_logged_counts_are_normalised(cohort_of, logged):
    cohort, expected = cohort_of(table(logged)), cohort_of(table(COUNTS))
    np.testing.assert_allclose(cohort.expression, expected.expression, atol=1e-3)
    assert "turned back" in cohort.record.facts["transform"] and not cohort.record.warnings
    np.testing.assert_array_equal(
        cohort_of(table(logged[:9]), scale="log").expression.T, logged[:9]
    )


def test_logged_counts_that_are_coarse_or_estimated(cohort_of):
    for logged in (np.log2(COUNTS + 1).round(2), np.log2(KINDS["estimated counts"][0] + 1)):
        assert cohort_of(table(logged)).record.facts["scale"] == "counts"
    hidden = table(np.log2(0.937 * COUNTS + 1))
    assert "log_counts" in cohort_of(hidden).record.warnings[0]
    assert not cohort_of(hidden, scale="log_counts").record.warnings
    with pytest.raises(InputError, match="is log_counts, and the values run from 0"):
        cohort_of(table(COUNTS), scale="log_counts")


@pytest.mark.parametrize("linear", [TPM.round(), TPM.round(1), np.maximum(MEANS.round(), 20)])
def test_logarithms_of_rounded_values_stay(cohort_of, linear):
    assert cohort_of(table(np.log2(linear + 1))).record.facts["scale"] == "log"


@pytest.mark.parametrize("limit", [1, 10])
def test_rounded_tpm_is_linear(cohort_of, limit):
    tpm = np.where(limit > MEANS / 20, (MEANS / 20).round(1), (MEANS / 20).round())
    assert cohort_of(table(tpm)).record.facts["scale"] == "linear"
    assert cohort_of(table(TPM.round())).record.facts["scale"] == "linear"
    cohort = cohort_of(table(np.where(tpm < 0.5, np.nan, tpm)))
    expected = table(np.log2(np.where(tpm < 0.5, 0, tpm) + 1))
    np.testing.assert_array_equal(cohort.expression.T, expected.loc[cohort.genes.index])
    assert "read as 0" in cohort.record.warnings[0]


@pytest.mark.parametrize(
    ("heading", "form", "summed"),
    [("tx", "t{}", True), ("Name", "ENST{:011}.1", True), ("probe", "p{}", False)],
)
def test_transcripts_add_up_and_probes_do_not(cohort_of, heading, form, summed):
    rows = table(TPM).rename(lambda name: form.format(int(name[1:])))
    text = rows.assign(gene=[f"G{n // 2}" for n in range(400)]).to_csv(index_label=heading)
    pair = TPM[:2].sum(axis=0) if summed else TPM[TPM[:2].mean(axis=1).argmax()]
    np.testing.assert_allclose(
        cohort_of(text, sets={"g": ["G1"]}).expression[:, 0], np.log2(pair + 1)
    )


def test_positions_do_not_hide_the_transcripts(cohort_of):
    about = {"start": 50 * np.arange(400), "t_name": [f"t{n}" for n in range(400)]}
    rows = table(TPM).assign(**about, gene_name=[f"G{n // 2}" for n in range(400)])
    cohort = cohort_of(rows.set_axis(range(1, 401)).to_csv(index_label="t_id"), sets={"g": ["G1"]})
    np.testing.assert_allclose(cohort.expression[:, 0], np.log2(TPM[:2].sum(axis=0) + 1))


@pytest.mark.parametrize("unit", [0.01, 1, 100])
def test_uneven_levels_on_any_scale(unit):
    rng = np.random.default_rng(0)
    even, half = rng.normal(size=(40, 300)), np.arange(40)[:, None] % 2
    assert uneven_levels(unit * even) is None
    assert uneven_levels(unit * (even + 3 * half * rng.normal(size=300))) is None
    assert "overall level" in uneven_levels(unit * (even + half))
    assert "overall level" in uneven_levels(unit * (even + 4 * (np.arange(40)[:, None] == 0)))
