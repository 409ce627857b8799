"""From files to the report with `--only enrichment`, beside an R script that runs camera.

    python benchmarks/first_answer.py [--samples 500] [--genes 20000] [--repeats 3]

Both read the same text files, and test all of Reactome. It needs Rscript with limma and data.table.
Wall times need a quiet machine.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from cohorts import DATA
from whole_run import gene_names, planted, write_cohort

REACTOME = DATA / "groups" / "ReactomePathways.gmt"
CAMERA = """
suppressMessages(library(limma))
X <- {reading}
sheet <- read.delim("samples.tsv", row.names = 1)
sets <- strsplit(readLines("{groups}"), "\t")
index <- ids2indices(setNames(lapply(sets, `[`, -(1:2)), sapply(sets, `[`, 1)), rownames(X))
index <- index[lengths(index) >= 3 & lengths(index) <= 500]
write.table(camera(X[, rownames(sheet)], index, cbind(1, sheet$y0)), "camera.tsv", sep = "\t")
"""
READERS = {
    "read.delim": 'as.matrix(read.delim("expression.tsv", row.names = 1, na.strings = ""))',
    "fread": 'as.matrix(data.table::fread("expression.tsv", na.strings = ""), rownames = 1)',
}


def seconds(command: list[str], folder: Path) -> float:
    start = time.monotonic()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.monotonic() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    ours = [sys.executable, "-m", "genemoment", "run", "--expression", "expression.tsv"]
    ours += ["--samples", "samples.tsv", "--groups", str(REACTOME), "--outcome", "y0"]
    ours += ["--only", "enrichment"]
    with tempfile.TemporaryDirectory() as name:
        folder, times = Path(name), {title: [] for title in ("genemoment", *READERS)}
        lines = REACTOME.read_text().splitlines()
        write_cohort(
            folder, given.samples, gene_names(lines, given.genes, None), 1, 0, planted(lines)
        )
        for repeat in range(given.repeats):
            times["genemoment"].append(seconds([*ours, f"--out=out_{repeat}"], folder))
            for reader, reading in READERS.items():
                (folder / "camera.R").write_text(CAMERA.format(reading=reading, groups=REACTOME))
                times[reader].append(seconds(["Rscript", "camera.R"], folder))
    medians = {title: np.median(each) for title, each in times.items()}
    print(f"genemoment: {medians['genemoment']:.1f} s")
    for reader in READERS:
        ratio = medians["genemoment"] / medians[reader]
        print(f"camera after {reader}: {medians[reader]:.1f} s; ratio {ratio:.2f}")


if __name__ == "__main__":
    main()
