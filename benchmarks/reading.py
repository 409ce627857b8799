"""Reading a text matrix, against pandas.read_csv: `python benchmarks/reading.py`.

Each measurement is a fresh process on one thread. Times are CPU seconds, imports apart; memory is
the growth of the peak resident size. `read` parses the matrix and finds its layout; `prepare` also
matches the sheet, names the genes, normalises and cleans.
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from genemoment.inputs.expression import read_expression
from genemoment.inputs.files import Source
from genemoment.inputs.settings import CohortSettings
from genemoment.inputs.sheet import read_sheet
from genemoment.prepare.cohort import prepare_cohort

FORMS = ("log", "counts", "missing", "wide")
POOL_SIZE = 200_000


def write_cohort(folder: Path, form: str, n_genes: int, n_samples: int) -> tuple[str, str]:
    """`missing` is `log` with 1% NA; `wide` is `log` with the samples in rows."""
    rng = np.random.default_rng(0)
    if form == "counts":
        pool = rng.poisson(rng.lognormal(3, 2.5, POOL_SIZE)).astype(str).astype(object)
    else:
        pool = np.array([f"{value:.6g}" for value in rng.normal(7, 2, POOL_SIZE)], dtype=object)
    if form == "missing":
        pool[: POOL_SIZE // 100] = "NA"
    genes = [f"ENSG{number:011}" for number in range(n_genes)]
    samples = [f"s{number}" for number in range(n_samples)]
    rows, columns = (samples, genes) if form == "wide" else (genes, samples)
    matrix, sheet = folder / "matrix.tsv", folder / "samples.tsv"
    with matrix.open("w") as file:
        print("id", *columns, sep="\t", file=file)
        for name in rows:
            file.write("\t".join([name, *rng.choice(pool, len(columns)).tolist()]) + "\n")
    pd.DataFrame({"sample": samples, "y": 1}).to_csv(sheet, sep="\t", index=False)
    return str(matrix), str(sheet)


def peak_megabytes() -> float:
    """From Linux itself: getrusage would count the parent's peak too."""
    return int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(task: str, matrix: str, sheet: str) -> tuple[float, float]:
    before, start = peak_megabytes(), time.process_time()
    if task == "pandas":
        pd.read_csv(matrix, sep="\t", index_col=0)
    elif task == "read":
        read_expression(Source(matrix), read_sheet(Source(sheet)))
    else:
        prepare_cohort(CohortSettings(matrix, sheet))
    return time.process_time() - start, peak_megabytes() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--genes", type=int, nargs="+", default=[6_000, 60_000])
    parser.add_argument("--samples", type=int, default=1_000)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    parser.add_argument("--repeats", type=int, default=3, help="the best time is reported")
    options = parser.parse_args()
    context = multiprocessing.get_context("spawn")
    print("form     genes  task     seconds  / pandas  peak MB")
    for form in options.forms:
        for n_genes in options.genes:
            with tempfile.TemporaryDirectory() as folder, context.Pool(1, None, (), 1) as pool:
                files = write_cohort(Path(folder), form, n_genes, options.samples)
                tasks = ["pandas", "read"] * options.repeats + ["prepare"]
                runs = [(task, pool.apply(measure, (task, *files))) for task in tasks]
            found = {task: min(run for name, run in runs if name == task) for task in tasks}
            for task, (seconds, megabytes) in found.items():
                ratio = seconds / found["pandas"][0]
                print(
                    f"{form:7} {n_genes:6}  {task:8} {seconds:7.2f} {ratio:9.2f} {megabytes:8.0f}"
                )


if __name__ == "__main__":
    main()
