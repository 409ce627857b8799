import pytest

PATHWAY = "R-HSA-1\thttps://reactome.org/R-HSA-1\tp\tTAS\tHomo sapiens\n"
FORMS = {
    "msigdb.grp": ("HALLMARK_X\n> about it\nA\nB\n", {"msigdb": ["A", "B"]}),
    "padded.gmx": ("p\tq\nna\tna\nA\tC\nB\tNA\n", {"p": ["A", "B"], "q": ["C"]}),
    "columns.csv": (
        "up genes,down genes\nA,D\nB,\nC,\n",
        {"up genes": [*"ABC"], "down genes": ["D"]},
    ),
    "flags.csv": ("gene,p,q\nA,1,0\nB,1,1\nC,0,0\n", {"p": ["A", "B"], "q": ["B"]}),
    "topgo.map": ("A\tGO:1, GO:2\nB\tGO:2\n", {"GO:1": ["A"], "GO:2": ["A", "B"]}),
    "gene2go": ("GeneID\tGO_ID\tQualifier\nA\tGO:1\tNOT enables\nB\tGO:1\t-\n", {"GO:1": ["B"]}),
    "entities.txt": (f"A\tR-HSA-9\tA [cytosol]\t{PATHWAY}", {"p": ["A"]}),
}


@pytest.mark.parametrize("name", FORMS)
def test_form(write, groups_of, name):
    text, expected = FORMS[name]
    assert groups_of(write(text, name), list("ABCD")) == expected


def test_regions_that_r_wrote(write, groups_of):
    genes = write('1\t.\tgene\t100000\t100100\t.\t+\t.\tgene_id "A";\n', "genes.gtf")
    regions = write("chr1\t0\t1e+05\tp\nchr1\t0\t99999\tq\n", "regions.txt")
    assert groups_of(regions, ["A"], gene_positions=str(genes)) == {"p": ["A"], "q": []}
