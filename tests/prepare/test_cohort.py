import json

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest

from genemoment.errors import InputError
from genemoment.inputs.settings import CohortSettings
from genemoment.prepare.cohort import prepare_cohort
from genemoment.prepare.cohort.cleaning import clean_array
from genemoment.prepare.store import load_cohort, save_cohort

MATRIX = "gene,s1,s2,s3\nA,1.5,2,3\nB,6,5,4\n"
TWO_IDS = "id,Length,symbol,s1,s2\nE1,7,A,1.5,2\nE2,8,B,4,3\nE3,9,,5,7\n"
TCGA = "gene,TCGA-AA-0001-01,TCGA-AA-0001-11,TCGA-AA-0002-01\nA,1.5,2,3\n"
PATIENTS = "patient,y\nTCGA-AA-0002,2\nTCGA-AA-0001,1\n"


def values(cohort):
    return dict(zip(cohort.genes.index, cohort.expression.T.tolist(), strict=True))


def test_samples_are_joined_by_id(cohort_of, left_out):
    cohort = cohort_of(MATRIX, "y,name\n30,s3\n90,s9\n10,s1\n")
    assert cohort.samples["y"].to_dict() == {"s1": "10", "s3": "30"}
    assert values(cohort) == {"A": [1.5, 3], "B": [6, 4]}
    assert list(left_out(cohort.record).values()) == [["s2"], ["s9"]]


def test_tumour_and_normal_of_one_patient(cohort_of):
    with pytest.raises(InputError, match=r"TCGA-AA-0001-11.*--tcga-sample-type"):
        cohort_of(TCGA, PATIENTS)
    cohort = cohort_of(TCGA, PATIENTS, tcga_sample_type="1")
    assert (values(cohort), cohort.samples["y"].tolist()) == ({"A": [1.5, 3]}, ["1", "2"])


def test_a_column_of_samples_beats_one_of_patients(cohort_of):
    matrix = "gene," + ",".join(f"TCGA-AA-000{n}-{'01' if n else '11'}A" for n in range(9))
    rows = "".join(f"TCGA-AA-000{n},TCGA-AA-000{n}-01\n" for n in range(9))
    cohort = cohort_of(matrix + "\nA,0,1,2,3,4,5,6,7,8.5\n", "patient,sample\n" + rows)
    assert cohort.samples.index.tolist() == [f"TCGA-AA-000{n}-01" for n in range(1, 9)]


def test_counts_that_the_sheet_lacks_are_samples_left_out(cohort_of, left_out):
    cohort = cohort_of("gene,s1,s2,s3\nA,1,2,3\n", "id,y\ns2,1\ns3,2\n")
    assert list(left_out(cohort.record).values()) == [["s1"]]


def test_a_geo_platform_translates_numbered_probes(cohort_of):
    matrix = "ID_REF,s1,s2\n" + "".join(f"{n},0.5,{n}\n" for n in range(1, 6))
    platform = "^Annotation\n" + "!Annotation_date = May\n" * 30 + "#ID = probe\n!table_begin\n"
    platform += "ID\tGene symbol\tstart\n1\tA\t9\n2\tA\t8\n3\tB\t7\n4\t\t6\n5\tC\t5\n!table_end\n"
    cohort = cohort_of(matrix, sets={"g": ["A", "B"]}, gene_map=platform)
    assert values(cohort) == {"A": [0.5, 2], "B": [0.5, 3], "[4]": [0.5, 4], "C": [0.5, 5]}


@pytest.mark.parametrize(
    ("matrix", "sheet", "message"),
    [
        (MATRIX.replace("s3", "s1"), "id,y\ns1,1\ns2,2\n", "'s1' appears 2 times"),
        (MATRIX, "id,y\np1,1\np2,2\n", "'s1', 's2', 's3'.*'p1', 'p2'"),
        (MATRIX, "tumour,partner\ns1,s2\ns2,s1\n", "--sample-column"),
        (MATRIX, "4 2 1\n# a b\n0 1 1 0\n", "4 labels.*3 samples"),
        (MATRIX.replace("5,4", "5,-Inf"), None, "'B' is -inf in the sample 's3'"),
        ("gene,s1,s2\nA,1,1\n", None, "every gene is constant"),
    ],
)
def test_refusals(cohort_of, matrix, sheet, message):
    with pytest.raises(InputError, match=message):
        cohort_of(matrix, sheet)


def test_missing_values_and_useless_rows(cohort_of, left_out):
    cohort = cohort_of(
        "gene,s1,s2,s3,s4\nA,1.5,NA,2.5,\nB,3,2,1,\nflat,2,2,2,\nrare,1,,,\n__no_feature,9,8,7,6\n"
    )
    assert values(cohort) == {"A": [1.5, 2, 2.5], "B": [3, 2, 1]}
    assert sorted(left_out(cohort.record).values()) == [
        ["__no_feature"],
        ["flat"],
        ["rare"],
        ["s4"],
    ]
    assert cohort.record.facts["n_imputed"] == 1


@pytest.mark.parametrize(
    ("matrix", "listed", "settings", "expected"),
    [
        (TWO_IDS, ["A", "B"], {}, ["A", "B", "[E3]"]),
        (TWO_IDS, ["A", "B"], {"gene_column": "id"}, ["E1", "E2", "E3"]),
        (TWO_IDS, ["7", "8", "9"], {}, ["E1", "E2", "E3"]),
        (TWO_IDS, ["7"], {"gene_map": "7,E1\n8,E2\n9,E2\n"}, ["7", "8 /// 9", "[E3]"]),
        ("gene,s1,s2\nA (7),1.5,2\nB (8),4,3\n", ["A"], {}, ["A", "B"]),
        ("gene,s1,s2\nA (7),1.5,2\nB (8),4,3\n", ["8"], {}, ["7", "8"]),
        ("gene,s1,s2\n?|7,1.5,2\n?|8,4,3\nB|9,1,2\n", ["B"], {}, ["[7]", "[8]", "B"]),
    ],
)
def test_the_ids_that_fit_the_groups_are_used(cohort_of, matrix, listed, settings, expected):
    assert cohort_of(matrix, sets={"g": listed}, **settings).genes.index.tolist() == expected


@pytest.mark.parametrize(
    ("rule", "expected"), [("auto", [3, 6]), ("mean", [2.25, 4]), ("sum", [4.5, 8])]
)
def test_several_rows_for_one_gene(cohort_of, rule, expected):
    matrix = "gene,s1,s2\nENSG00000000001.1,1.5,2\nENSG00000000001.2,3,6\n"
    assert list(values(cohort_of(matrix, duplicate_genes=rule)).values()) == [expected]
    with pytest.raises(InputError, match="has 2 rows"):
        cohort_of(matrix, duplicate_genes="refuse")


def test_dates_are_flagged_and_not_merged(cohort_of):
    cohort = cohort_of("gene,s1,s2\n1-Mar,1.5,2\n1-Mar,4,3\n")
    assert values(cohort) == {"1-Mar": [1.5, 2], "1-Mar (2)": [4, 3]}
    assert "look like dates ('1-Mar'" in cohort.record.warnings[0]


@pytest.mark.parametrize("name", ["tcga_brca", "riboflavin", "gdsc_drugs", "ccle_drugs"])
def test_public_cohorts_pass_unchanged(shared_data, name):
    matrix, sheet = (
        str(shared_data / name / file) for file in ("expression.tsv.gz", "samples.tsv")
    )
    cohort = prepare_cohort(CohortSettings(matrix, sheet))
    expected = pd.read_csv(matrix, sep="\t", index_col=0, float_precision="round_trip")
    np.testing.assert_array_equal(cohort.expression, expected.T)
    assert not cohort.record.warnings


def test_the_stored_cohort(cohort_of, tmp_path):
    cohort = cohort_of(MATRIX, "id,mg/l,_index\ns1,1,é\ns2,,é\ns3,3,é\n")
    save_cohort(cohort, path := tmp_path / "new" / "cohort.h5ad")
    loaded = load_cohort(path)
    pd.testing.assert_frame_equal(loaded.samples, cohort.samples)
    assert (values(loaded), loaded.record) == (values(cohort), cohort.record)
    assert isinstance(load_cohort(path).expression.base, np.memmap)
    np.testing.assert_array_equal(anndata.read_h5ad(path).X, cohort.expression)
    with h5py.File(path, "r+") as file:
        file["uns/genemoment"][()] = json.dumps({"format_version": 99})
    with pytest.raises(InputError, match=r"version 99.*Upgrade genemoment"):
        load_cohort(path)


def test_clean_array_leaves_its_argument_alone():
    given = np.array([[1, 5, np.nan], [np.nan, 5, np.nan], [3, 5, 1]])
    cleaned, kept, _ = clean_array(given, list("ABC"))
    assert (cleaned.tolist(), kept.tolist()) == ([[1], [2], [3]], [True, False, False])
    assert np.isnan(given[1, 0])
    with pytest.raises(InputError, match="'B' is infinite"):
        clean_array([[1, np.inf]], "AB")
