"""Experiments, where expression is the response: real answers, false alarms, and limma.

python benchmarks/experiments.py real     seven questions by the command, beside camera and fry
python benchmarks/experiments.py limma    the genes' changes and moderated t, beside limma's
python benchmarks/experiments.py nulls    real samples that are split at random
python benchmarks/experiments.py split    simulated cells of several types, from donors

`real` and `limma` need Rscript with limma, edgeR and statmod.
"""

import argparse
import io
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import anndata
import numpy as np
import pandas as pd
from cohorts import DATA
from scipy.sparse import csr_matrix, vstack

import genemoment as gm

HALLMARK = DATA / "groups" / "h.all.v7.0.symbols.gmt"
SCANS, RANDOM_SETS, SPLIT_SCANS = 300, 2000, 1000
LIMMA = """
suppressMessages({library(limma); library(edgeR)})
given <- commandArgs(TRUE)
X <- as.matrix(read.delim(given[1], row.names = 1, check.names = FALSE))
sheet <- read.delim(given[2], row.names = 1)
X <- X[, rownames(sheet)]
if (max(X) > 100) {
  X <- X[rowSums(cpm(X) >= 1e7 / median(colSums(X))) >= max(ncol(X) / 10, 1), ]
  X <- cpm(calcNormFactors(DGEList(X)), log = TRUE)
}
design <- model.matrix(as.formula(given[4]), sheet)
sets <- strsplit(readLines(given[3]), "\t")
index <- ids2indices(setNames(lapply(sets, `[`, -(1:2)), sapply(sets, `[`, 1)), rownames(X))
index <- index[lengths(index) >= 3]
show <- function(test, names, a, b) writeLines(paste(test, names, a, b, sep = "\t"))
found <- camera(X, index, design, trend.var = TRUE)
show("camera", rownames(found), tolower(found$Direction), found$FDR)
found <- fry(X, index, design, trend.var = TRUE)
show("fry", rownames(found), tolower(found$Direction), found$FDR)
fit <- eBayes(lmFit(X, design), trend = TRUE)
show("genes", rownames(X), fit$coefficients[, ncol(design)], fit$t[, ncol(design)])
"""


class Experiment(NamedTuple):
    """The sheet has the column `condition`, and perhaps `subject` or `first`, the arm."""

    title: str
    matrix: pd.DataFrame
    sheet: pd.DataFrame
    answer: str


@cache
def cohort(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Genes x samples, and the sheet."""
    matrix, sheet = (
        pd.read_csv(DATA / name / file, sep="\t", index_col=0)
        for file in ("expression.tsv.gz", "samples.tsv")
    )
    if name == "kang_cells_counts":
        sample = sheet["donor"] + "_" + sheet["stimulated"].astype(str)
        return matrix.T.groupby(sample).sum().T, sheet.groupby(sample).first()
    return matrix, sheet


@cache
def hallmark() -> dict[str, list[str]]:
    lines = (line.split("\t") for line in HALLMARK.read_text().splitlines())
    return {cells[0]: cells[2:] for cells in lines}


def experiments() -> Iterator[Experiment]:
    matrix, sheet = cohort("t47d_estradiol_counts")
    sheet = sheet.assign(condition=sheet["estradiol"], first=(sheet["esr1"] == "WT").astype(int))
    wild = sheet.loc[sheet["first"] == 1, ["condition"]]
    yield Experiment("estradiol, 4 v 4", matrix, wild, "ESTROGEN_RESPONSE")
    both = sheet[["condition", "first"]]
    yield Experiment("estradiol, by receptor", matrix, both, "ESTROGEN_RESPONSE")
    matrix = pd.read_csv(next((DATA / "sars_cov2").glob("*.gz")), sep="\t", index_col=0)
    for cells, prefix, answer in [("NHBE", "SARS004", "TNFA|INFLAM"), ("A549", "CoV002", "INTERF")]:
        names = matrix.columns[matrix.columns.str.startswith(prefix)]
        sheet = pd.DataFrame({"condition": 1 - names.str.contains("mock")}, names)
        yield Experiment(f"SARS-CoV-2, {cells}, 3 v 3", matrix, sheet, answer)
    for name, condition, subject, answer in [
        ("colitis_golimumab", "mayo", "subject", "TNFA|INFLAM"),
        ("yellow_fever", "day7", "subject", "INTERFERON"),
        ("kang_cells_counts", "stimulated", "donor", "INTERFERON"),
    ]:
        matrix, sheet = cohort(name)
        sheet = pd.DataFrame({"condition": sheet[condition], "subject": sheet[subject]}).dropna()
        paired = sheet[sheet["subject"].duplicated(keep=False)]
        yield Experiment(f"{name}, within subjects", matrix, paired, answer)


def both_tools(experiment: Experiment) -> tuple[Any, Any, pd.DataFrame]:
    """Our groups and genes, from the command, and the rows of limma's tests of the same files."""
    _, matrix, sheet, _ = experiment
    flags, formula = [], "~ condition"
    if "subject" in sheet:
        flags, formula = ["--subject", "subject"], "~ subject + condition"
    if "first" in sheet:
        flags, formula = ["--arm", "first", "--arms", "1", "0"], "~ first * condition"
    with tempfile.TemporaryDirectory() as name:
        files = [Path(name, "matrix.tsv"), Path(name, "sheet.tsv"), HALLMARK]
        matrix[sheet.index].to_csv(files[0], sep="\t", index_label="gene")
        sheet.to_csv(files[1], sep="\t", index_label="sample")
        flags += ["--expression", files[0], "--samples", files[1], "--groups", HALLMARK]
        flags += ["--condition", "condition", "--only", "enrichment", "--out", f"{name}/out"]
        run = {"check": True, "capture_output": True, "text": True}
        subprocess.run([sys.executable, "-m", "genemoment", "run", *flags], **run)
        Path(name, "limma.R").write_text(LIMMA)
        theirs = subprocess.run(["Rscript", f"{name}/limma.R", *files, formula], **run).stdout
        ours = gm.read(f"{name}/out")
        columns = ["test", "group", "direction", "q"]
        table = pd.read_csv(io.StringIO(theirs), sep="\t", names=columns, dtype={"direction": str})
        return ours.groups, ours.gene_changes, table


def real(seed: int) -> None:
    print("| Question | genemoment | camera | fry |\n|---|---|---|---|")
    for experiment in experiments():
        groups, _, theirs = both_tools(experiment)
        tables = [groups.assign(q=groups["q_enriched"])]
        tables += [theirs[theirs["test"] == test] for test in ("camera", "fry")]
        cells = []
        for table in tables:
            right = table["group"].str.contains(experiment.answer) & (table["direction"] == "up")
            cells.append(f"{table['q'][right].min():.1g} ({(table['q'] <= 0.05).sum()})")
        print(f"| {experiment.title} | {' | '.join(cells)} |", flush=True)
    print("The q-value of the textbook's answer, and in brackets the hits among 50 Hallmark sets.")


def limma(seed: int) -> None:
    for experiment in experiments():
        _, genes, theirs = both_tools(experiment)
        theirs = theirs[theirs["test"] == "genes"].set_axis(["", "gene", "effect", "t"], axis=1)
        both = genes.merge(theirs.astype({"effect": float}), on="gene", suffixes=("", "_limma"))
        effect = (both["effect"] - both["effect_limma"]).abs().max()
        t = ((both["t"] - both["t_limma"]).abs() / both["t_limma"].abs().clip(1)).max()
        print(
            f"{experiment.title}: {len(both):,} of limma's {len(theirs):,} genes; the largest "
            f"difference is {effect:.1g} in a change, and {t:.1g} of a moderated t"
        )


Null = tuple[pd.DataFrame, dict[str, Any]]
"""Samples x genes, and the arguments of `gm.changes` besides the groups."""


def _drawn(matrix: pd.DataFrame, count: int, rng: np.random.Generator) -> pd.DataFrame:
    return matrix.iloc[:, rng.choice(matrix.shape[1], count, replace=False)].T


def two_classes(few: int, many: int, spread: float = 1.0, **more: str) -> Callable[..., Null]:
    def draw(matrix: pd.DataFrame, rng: np.random.Generator) -> Null:
        X, condition = _drawn(matrix, few + many, rng), np.repeat([1, 0], [few, many])
        if spread != 1:
            centre = matrix.mean(axis=1)
            X = (X - centre).mul(np.where(condition, spread, 1), axis=0) + centre
        return X, {"condition": condition, **more}

    return draw


def four_pairs(matrix: pd.DataFrame, rng: np.random.Generator) -> Null:
    return _drawn(matrix, 8, rng), {"condition": [0, 1] * 4, "subject": np.repeat(range(4), 2)}


def equal_changes(matrix: pd.DataFrame, rng: np.random.Generator) -> Null:
    """Before and after, for 5 subjects with twice the spread and 15. A tenth of the genes rise."""
    X, design = two_classes(10, 30, 2.0)(matrix, rng)
    after, rising = np.tile([0, 1], 20), X.columns.isin(_rising_genes())
    subject = np.repeat(range(20), 2)
    arm = design["condition"]
    return X + 2 * np.outer(after, rising), {"condition": after, "subject": subject, "arm": arm}


def _rising_genes() -> list[str]:
    return [gene for genes in list(hallmark().values())[:5] for gene in genes]


ON_LOG_SCALE = ("tcga_brca", "colitis_golimumab", "bladder_dyrskjot", "tcga_kirc_paired")
NULLS = {
    "3 v 3": (two_classes(3, 3), ON_LOG_SCALE),
    "3 v 12": (two_classes(3, 12), ON_LOG_SCALE),
    "four pairs": (four_pairs, ON_LOG_SCALE),
    "8 v 32, twice the spread": (two_classes(8, 32, 2.0), ON_LOG_SCALE),
    "equal changes in uneven arms": (equal_changes, ON_LOG_SCALE),
    "raw counts, 4 v 4": (
        two_classes(4, 4, scale="counts"),
        ("t47d_estradiol_counts", "kang_cells_counts"),
    ),
}


def nulls(seed: int) -> None:
    rng = np.random.default_rng(seed)
    print("| Design | Scans with a hit | Worst cohort | With `outcome` | Intervals that cover |")
    print("|---|---|---|---|---|")
    for title, (draw, names) in NULLS.items():
        rows = [_null_scan(name, *draw(cohort(name)[0], rng)) for name in names * SCANS]
        means = pd.DataFrame(rows).groupby("cohort").mean()
        loud, as_outcome, covered = means.mean()
        cells = loud, means["loud"].max(), as_outcome, covered
        print(f"| {title} | {' | '.join(f'{cell:.1%}' for cell in cells)} |", flush=True)
    for title, matrix, sheet, _ in experiments():
        X = matrix[sheet.index].T
        design = {"condition": sheet["condition"], "subject": sheet.get("subject")}
        design |= {"arm": sheet.get("first"), "scale": "counts" if X.max().max() > 100 else None}
        sizes = rng.choice([10, 30, 100, 200], RANDOM_SETS)
        sets = {at: rng.choice(X.columns, size, replace=False) for at, size in enumerate(sizes)}
        p_values = gm.changes(X, groups=sets, **design)["p_enriched"].dropna()
        print(f"{title}: {np.mean(p_values <= 0.05):.1%} of random sets reach 0.05")


def _null_scan(name: str, X: pd.DataFrame, design: dict[str, Any]) -> dict[str, Any]:
    found = gm.changes(X, groups=hallmark(), **design).dropna(subset="p_enriched")
    as_outcome = np.nan
    if "arm" not in design:
        y = design.pop("condition")
        as_outcome = gm.enrichment(X, y, hallmark(), **design)["q_enriched"].min() <= 0.05
    covered = np.mean((found["effect_low"] <= 0) & (found["effect_high"] >= 0))
    loud = found["q_enriched"].min() <= 0.05
    return {"cohort": name, "loud": loud, "as_outcome": float(as_outcome), "covered": covered}


def simulated_cells(rng: np.random.Generator, n_types: int) -> anndata.AnnData:
    """Cells of 8 donors, before and after. In type 0 alone, the first 40 genes rise by half.

    Donors differ in every gene and in every set's level, and so does each of their samples.
    """
    n_genes, blocks, rows = 800, [], []

    def deviation(size: float) -> np.ndarray:
        return size * (rng.normal(size=n_genes) + rng.normal(size=n_genes // 40).repeat(40))

    donors = [deviation(0.25) for _ in range(8)]
    for kind in range(n_types):
        level = rng.normal(0.5, 1.2, n_genes) - 6 * (rng.random(n_genes) < 0.15)
        for donor, after in np.ndindex(8, 2):
            logs = level + donors[donor] + deviation(0.1)
            logs[:40] += np.log(1.5) * after * (kind == 0)
            sizes = rng.lognormal(0, 0.4, (rng.integers(12, 40), 1))
            blocks.append(csr_matrix(rng.poisson(sizes * np.exp(logs)).astype(np.float32)))
            rows += [(f"D{donor}", "post" if after else "pre", f"T{kind}")] * len(sizes)
    obs = pd.DataFrame(rows, columns=["donor", "time", "cell_type"]).rename(index=str)
    genes = pd.DataFrame(index=[f"G{at}" for at in range(n_genes)])
    return anndata.AnnData(vstack(blocks, format="csr"), obs=obs, var=genes)


def split(seed: int) -> None:
    rng, tables, n_types = np.random.default_rng(seed), [], 21
    sets = {f"set{k}": [f"G{at}" for at in range(40 * k, 40 * k + 40)] for k in range(20)}
    design = {"condition": "time", "subject": "donor", "split": "cell_type"}
    for draw in range(SPLIT_SCANS // (n_types - 1)):
        cells = simulated_cells(rng, n_types)
        results = gm.run(cells, sets, pseudobulk=["donor", "time"], cores=1, **design)
        tables.append(results.groups.assign(draw=draw))
    table = pd.concat(tables).assign(hit=lambda table: table["q_enriched"] <= 0.05)
    planted, is_set = table["analysis"] == "time_T0", table["group"] == "set0"
    loud = table[~planted].groupby(["draw", "analysis"])["hit"].any()
    print(f"The planted set is found in its type in {table['hit'][planted & is_set].mean():.0%},")
    print(f"and in another type in {table['hit'][~planted & is_set].mean():.1%} of the scans.")
    print(f"Of {len(loud)} scans of types without a change, {loud.mean():.1%} have a hit.")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (real, limma, nulls, split)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=tables)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    tables[arguments.table](arguments.seed)
