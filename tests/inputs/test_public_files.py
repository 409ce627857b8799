"""Real files. The expected values were read off the files with awk and h5py."""

import pytest

from genemoment.inputs.expression import read_expression
from genemoment.inputs.files import Source
from genemoment.inputs.gene_tables import translations
from genemoment.inputs.sheet import read_sheet


@pytest.mark.parametrize(
    ("name", "shape", "sample", "gene", "value"),
    [
        ("GSE19161_series_matrix.txt.gz", (61, 658), "GSM475066", "45572_s_at", 9.079071045),
        ("all_aml_test.v12.gct", (35, 1000), "ALL 4466 Norel", "AFFX-BioB-3_at", 262),
        ("htseq_counts.txt", (1, 3005), "htseq_counts", "ENSG00000000003", 1456),
        ("r_write_table_short_header.txt", (20, 1000), "TCGA.G9.6348.01", "HIF3A", 5.9049),
        ("pbmc68k_200cells.h5ad", (200, 765), "AAAGCCTGGCTAAC-1", "MT-ND3", 2.177),
        (
            "modzs_n25x50.v13.gct",
            (25, 50),
            "CPC004_PC3_24H:BRD-A51714012-001-03-1:10",
            "200814_at",
            -1.15,
        ),
    ],
)
def test_matrices(shared_data, name, shape, sample, gene, value):
    matrix = read_expression(Source(str(shared_data / "formats" / name)))
    assert matrix.values.shape == shape
    place = matrix.samples.index(sample), matrix.genes.iloc[:, 0].tolist().index(gene)
    assert matrix.values[place] == pytest.approx(value, rel=1e-6)


def test_depmap_is_turned_by_the_sheet(shared_data, matrix_of):
    source = Source(str(shared_data / "formats/depmap_entrez_columns.csv"))
    matrix = matrix_of(source, ["ACH-000052", "ACH-000014"])
    assert matrix.values.shape == (16, 12)
    assert (matrix.samples[1], matrix.genes.iat[2, 0]) == ("ACH-000052", "23371")
    assert matrix.values[1, 2] == 2.93357


@pytest.mark.parametrize(
    ("name", "size", "column", "first"),
    [
        ("formats/all_aml_test.categorical.cls", 35, "class", ["ALL"] * 21 + ["AML"]),
        ("formats/continuous.cls", 38, "AFFX-BioDn-5", ["75.0", "142.0"]),
        ("formats/GSE19161_series_matrix.txt.gz", 61, "survival in months", ["66", "12"]),
        ("tcga_brca/clinical_cbioportal.tsv.gz", 1084, "Diagnosis Age", ["55", "50"]),
    ],
)
def test_sheets(shared_data, name, size, column, first):
    cells = read_sheet(Source(str(shared_data / name))).cells
    assert len(cells) == size
    assert cells[column].tolist()[: len(first)] == first


@pytest.mark.parametrize(
    ("name", "group_by", "n_groups", "group", "size", "member"),
    [
        ("ReactomePathways.gmt", None, 2751, "2-LTR circle formation", 13, "HMGA1"),
        ("bsubtilis_operons.gmt", None, 502, "Op0", 2, "DNAN_at"),
        ("bsubtilis_regulons.gmt", None, 200, "Abh", 21, "CTAC_at"),
        ("h.all.v7.0.symbols.gmt", None, 50, "HALLMARK_TNFA_SIGNALING_VIA_NFKB", 200, "CXCL2"),
        (
            "wikipathways-20201010-gmt-Homo_sapiens.gmt",
            None,
            634,
            "FABP4 in ovarian cancer%WikiPathways_20201010%WP4400%Homo sapiens",
            2,
            "2167",
        ),
        ("lm_probes.gmx", None, 3, "deltap", 979, "89476_r_at"),
        ("bsubtilis_TRN.csv", None, 219, "PerR", 24, "BSU_08820"),
        ("UniProt2Reactome_slice.txt", None, 3, "CD28 co-stimulation", 3, "Q9H8M5"),
        ("bsubtilis_go.gaf.gz", None, 1412, "GO:0006355", 104, "arsR"),
        ("mgi_slice.gaf", None, 88, "GO:0051015", 1, "Cfl1"),
        ("ensembl_GRCh38_slice.gtf", "gene_biotype", 3, "protein_coding", 9, "UGT3A2"),
        ("bsubtilis_slice.gff3", "gene_biotype", 5, "protein_coding", 217, "dnaA"),
    ],
)
def test_groups(shared_data, groups_of, name, group_by, n_groups, group, size, member):
    groups = groups_of(shared_data / "groups" / name, group_by=group_by)
    assert (len(groups), len(groups[group])) == (n_groups, size)
    assert member in groups[group]


def test_the_ontology_passes_genes_upward(shared_data, groups_of):
    folder = shared_data / "groups"
    groups = groups_of(folder / "bsubtilis_go.gaf.gz", ontology=str(folder / "goslim_generic.obo"))
    assert set(groups["GO:0005886 plasma membrane"]) < set(groups["GO:0005575 cellular_component"])
    assert "arsB" in groups["GO:0005575 cellular_component"]


def test_the_gene_map(shared_data):
    source = Source(str(shared_data / "groups/human_gene_ids.tsv.gz"))
    assert translations(source, {"gene": ["ENSG00000000005.6", "none"]}) == {
        "entrez (gene map)": ["64102", ""],
        "symbol (gene map)": ["TNMD", ""],
    }
