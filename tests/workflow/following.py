"""Follow a tutorial as its reader would, with local copies in place of its downloads."""

import doctest
import gzip
import os
import re
import sys
from contextlib import chdir
from pathlib import Path

import pandas as pd
from running import CHECKOUT, execute

TUTORIALS = CHECKOUT / "docs" / "tutorials"
COPIES = {
    "GSE147507_RawReadCounts.tsv": "sars_cov2/GSE147507_RawReadCounts.tsv.gz",
    "h.all.v7.0.symbols.gmt": "groups/h.all.v7.0.symbols.gmt",
    "brca_tcga_pan_can_atlas_2018_clinical_data.tsv": "tcga_brca/clinical_cbioportal.tsv.gz",
}
# There is no copy of the R file. It is rebuilt from its values, and so has another checksum.
STAND_INS = """
curl() { if [[ $1 == *O ]]; then cp "copies/${2##*/}" .; else cat "copies/${2##*/}"; fi; }
md5sum() { :; }
"""
REBUILD = """
x <- as.matrix(read.csv("copies/entrez.csv", row.names = 1, check.names = FALSE))
group <- 1 + (read.csv("copies/receptor.csv")$er_status == "ER_neg")
save(x, group, file = "copies/breastcancer2012.rda")
"""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", Path(page).read_text("utf-8"), re.DOTALL)


def in_shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return execute("bash", "-euc", script, cwd=folder, env=os.environ | {"PATH": path}).stdout


def follow(name, folder, data, prelude="", steps=slice(None)):
    """Run the page's commands, and return what they print."""
    (folder / "copies").mkdir(exist_ok=True)
    for file, copy in COPIES.items():
        content = (data / copy).read_bytes()
        (folder / "copies" / file).write_bytes(
            gzip.decompress(content) if copy.endswith(".gz") else content
        )
    commands = blocks(TUTORIALS / f"{name}.md", "bash")[steps]
    return in_shell("\n".join([STAND_INS, prelude, *commands]), folder)


def follow_cohort(folder, data, with_r, steps=slice(None)):
    """Without R, the local table stands in for the result of the conversion."""
    (copies := folder / "copies").mkdir()
    matrix, sheet, genes = (
        pd.read_csv(data / "tcga_brca" / name, sep="\t", index_col=0)
        for name in ("expression.tsv.gz", "samples.tsv", "genes.tsv")
    )
    matrix.columns = sheet.index = sheet["barcode"].rename("sample")
    sheet[["er_status"]].to_csv(copies / "receptor.csv")
    if with_r:
        matrix.set_axis([f"ENTREZID:{id}" for id in genes["entrez"]]).to_csv(copies / "entrez.csv")
        execute("Rscript", "-e", REBUILD, cwd=folder)
        return follow("cohort", folder, data, steps=steps)
    matrix.to_csv(copies / "expression.csv")
    (copies / "breastcancer2012.rda").touch()
    converting = "Rscript() { cp copies/{expression,receptor}.csv .; }"
    return follow("cohort", folder, data, converting, steps)


def follow_python(folder, data):
    """Run the session, and return how many of its steps were tried and how many failed."""
    follow("experiment", folder, data, steps=slice(2))
    with chdir(folder), pd.option_context("display.width", 200):
        return doctest.testfile(str(TUTORIALS / "python.md"), module_relative=False)
