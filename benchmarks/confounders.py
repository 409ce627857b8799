"""Does `explained_by` name a planted confounder, and keep quiet about 40 columns of noise?

    python benchmarks/confounders.py [--samples 200] [--runs 17] [--seed 0]

The expression is that of real tumours. Each run has six outcomes that a gene set drives, and six
that a column of the sheet drives. That column also shifts a set's genes.
"""

import argparse
import warnings
from typing import Any

import numpy as np
import pandas as pd
from cohorts import DATA
from scipy.special import expit

import genemoment as gm

KINDS = ("numeric", "yes/no", "survival", "condition")
EACH, NOISE_COLUMNS, SET_SIZE = 6, 40, 40


def column_of(form: int, size: int, rng: np.random.Generator) -> tuple[Any, np.ndarray]:
    """A column of numbers, of two levels or of five, and its effect on each sample."""
    if form == 0:
        values = rng.normal(size=size)
        return (50 + 10 * values).round(1), values
    effects = np.array([-1.0, 1.0] if form == 1 else [-1.4, -0.7, 0, 0.7, 1.4])
    levels = rng.integers(len(effects), size=size)
    return np.array(list("ABCDE"))[levels], effects[levels]


def driven_by(signal: np.ndarray, kind: str, name: str, rng: np.random.Generator) -> Any:
    """The sheet's columns for an outcome or a condition, and the settings of its analysis."""
    if kind == "numeric":
        return {name: 0.7 * signal + rng.normal(size=len(signal))}, {"outcome": name}
    if kind == "survival":
        times, ends = rng.exponential(np.exp(-0.8 * signal)), rng.uniform(0, 3, len(signal))
        columns = {name: np.minimum(times, ends), f"{name}_dead": (times <= ends).astype(int)}
        return columns, {"outcome": name, "event": f"{name}_dead"}
    levels = (rng.random(len(signal)) < expit(1.4 * signal)).astype(int)
    return {name: levels}, {"condition" if kind == "condition" else "outcome": name}


def one_run(matrix: pd.DataFrame, kind: str, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """The findings of the planted sets, each with its `cause`, which is empty for a true one."""
    X = matrix.iloc[:, rng.choice(matrix.shape[1], size, replace=False)].T
    members = rng.permutation(X.columns)[: 2 * EACH * SET_SIZE].reshape(-1, SET_SIZE)
    sets = {f"y{at}": genes for at, genes in enumerate(members)}
    sheet = {f"noise{at}": column_of(at % 3, size, rng)[0] for at in range(NOISE_COLUMNS)}
    analyses, causes = {}, {}
    for at, (name, genes) in enumerate(sets.items()):
        causes[name], signal = "", rng.normal(size=size)
        if at >= EACH:
            causes[name] = f"trait{at}"
            sheet[causes[name]], signal = column_of(at % 3, size, rng)
        # The set's genes also move together for reasons of their own.
        activity = 0.5 * signal + 0.3 * rng.normal(size=size)
        X[genes] += np.outer(activity, X[genes].std())
        columns, analyses[name] = driven_by(signal, kind, name, rng)
        sheet |= columns
    samples = pd.DataFrame(sheet, X.index)
    found = gm.run(X, sets, samples=samples, analyses=analyses, only="enrichment").findings
    found = found[found["analysis"] == found["group"]]
    return found.assign(cause=found["group"].map(causes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--runs", type=int, default=17)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    rng = np.random.default_rng(given.seed)
    matrix = pd.read_csv(DATA / "tcga_brca" / "expression.tsv.gz", sep="\t", index_col=0)
    print("| Question | True findings flagged | Confounded findings named |\n|---|---|---|")
    for kind in KINDS:
        found = pd.concat(one_run(matrix, kind, given.samples, rng) for _ in range(given.runs))
        true, caused = found[found["cause"] == ""], found[found["cause"] != ""]
        flagged, named = true["explained_by"] != "", caused["explained_by"] == caused["cause"]
        cells = f"{flagged.sum()} of {len(true)} | {named.sum()} of {len(caused)}"
        print(f"| {kind} | {cells} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
