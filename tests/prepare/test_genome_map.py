"""A GTF or GFF3 file as the gene map."""

import gzip

import numpy as np
import pandas as pd
import pytest

from genemoment.errors import InputError
from genemoment.inputs.files import Source
from genemoment.inputs.gene_tables import translations

# The third gene has no symbol.
GENES = {"ENSG000001": "A", "ENSG000002": "B", "ENSG000003": ""}
TRANSCRIPTS = {f"{symbol or 'N'}.t{n}": gene for gene, symbol in GENES.items() for n in (1, 2)}


def row(feature, attributes):
    return f"1\tx\t{feature}\t1\t9\t.\t+\t.\t{attributes}\n"


def gtf(features=("gene", "transcript", "exon", "exon")):
    text = "#!genome-build test\n"
    for gene, symbol in GENES.items():
        name = f' gene_name "{symbol}";' if symbol else ""
        text += row("gene", f'gene_id "{gene}";{name}') if "gene" in features else ""
        for transcript in (key for key in TRANSCRIPTS if TRANSCRIPTS[key] == gene):
            ids = f'gene_id "{gene}"; transcript_id "{transcript}";{name}'
            text += "".join(row(feature, ids) for feature in features if feature != "gene")
    return text


def gff3():
    text = "##gff-version 3\n" + row("chromosome", "ID=chromosome:1")
    for gene, symbol in GENES.items():
        text += row("gene", f"ID=gene:{gene};Name={symbol};gene_id={gene}")
    for transcript, gene in TRANSCRIPTS.items():
        text += row("mRNA", f"ID=rna-{transcript};Parent=gene:{gene};transcript_id={transcript}")
        text += row("CDS", f"ID=cds-{transcript};Parent=rna-{transcript}")
    return text


FORMS = {"gtf": gtf(), "exons only": gtf(["exon", "exon"]), "gff3": gff3()}


def matrix(ids):
    values = np.arange(1.5, 2 * len(ids) + 1).reshape(-1, 2) * 50
    return pd.DataFrame(values + 0.37, ids, ["s1", "s2"])


@pytest.mark.parametrize("form", FORMS)
def test_genes_get_their_symbols(cohort_of, form):
    table = matrix([f"{gene}.7" for gene in GENES])
    cohort = cohort_of(table, sets={"g": ["A", "B"]}, gene_map=FORMS[form])
    assert cohort.genes.index.tolist() == ["A", "B", "[ENSG000003.7]"]
    assert not any("transcript" in heading for heading in cohort.genes)


@pytest.mark.parametrize(
    ("form", "name"), [*((form, "{}") for form in FORMS), ("gff3", "rna-{}"), ("gtf", "{}|x|1500")]
)
def test_transcripts_are_summed_to_their_genes(cohort_of, form, name):
    table = matrix([name.format(transcript) for transcript in TRANSCRIPTS])
    cohort = cohort_of(table, sets={"g": ["A", "B"]}, gene_map=FORMS[form], scale="linear")
    assert cohort.genes.index.tolist() == ["A", "B", "[ENSG000003]"]
    sums = table.to_numpy().reshape(3, 2, 2).sum(axis=1)
    np.testing.assert_allclose(cohort.expression.T, np.log2(sums + 1))


def test_a_compressed_file_and_ids_that_it_lacks(tmp_path):
    (path := tmp_path / "a.gtf.gz").write_bytes(gzip.compress(gtf().encode()))
    mapped = translations(Source(str(path)), {"gene": ["B", "Z"]})
    assert mapped == {"gene_id (gene map)": ["ENSG000002", ""]}
    with pytest.raises(InputError, match=r"a\.gtf\.gz: none of its ids \('A', 'ENSG000001'.*'Z'"):
        translations(Source(str(path)), {"gene": ["Z"]})
