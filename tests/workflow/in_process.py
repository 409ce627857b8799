"""What the rules do, from files to tables, without Snakemake. It takes a fraction of a second."""

import numpy as np
import pandas as pd

from genemoment.pipeline.batch import Batch
from genemoment.pipeline.config import effective_settings
from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.gathering import Gathering
from genemoment.pipeline.steps import batch_steps, read_cohort
from genemoment.report.terminal import closing_lines
from genemoment.results.folder import Results
from genemoment.wording.stories import answers

SIZE = 15
SETS = {f"set{k}": [f"G{SIZE * k + at}" for at in range(SIZE)] for k in range(5)}


def noise(n_samples, seed=0, n_genes=200):
    """Samples x genes on a log scale. `SETS` holds the first 75 genes."""
    rng = np.random.default_rng(seed)
    values = rng.uniform(6, 10, n_genes) + 0.5 * rng.normal(size=(n_samples, n_genes))
    return pd.DataFrame(values).add_prefix("G").add_prefix("S", axis=0)


def shifted(X, name, by):
    """The matrix with an amount for each sample added to every gene of a set."""
    X = X.copy()
    X[SETS[name]] += np.asarray(by, dtype=float)[:, None]
    return X


def cohort_files(folder, X, columns):
    files = {"expression": str(folder / "x.tsv"), "samples": str(folder / "s.tsv")}
    X.T.to_csv(files["expression"], sep="\t", index_label="gene")
    pd.DataFrame(columns, X.index).to_csv(files["samples"], sep="\t", index_label="sample")
    return files


def run(folder, X, columns, groups=None, cohort=None, **analysis):
    """The results of one entry, named `a`. By default, it has no conditional test."""
    (out := folder / "out").mkdir(parents=True, exist_ok=True)
    files = cohort_files(folder, X, columns)
    config = {"cohorts": {"cohort": files | (cohort or {})}, "groups": groups or [{"sets": SETS}]}
    config["analyses"] = {"a": {"only": "enrichment"} | analysis}
    settings, finished = effective_settings(config, "test"), FinishedTests(folder / "finished")
    steps = batch_steps(settings)
    keys = {name: key for step in steps for name, key in step.analysis_keys.items()}
    gathering = Gathering(out, settings, keys, finished)
    for step in steps:
        prepared = read_cohort(step.cohort.settings)
        batch = Batch.plan(prepared, step.settings)
        finished.add(batch.test_shard(prepared, 1, 1))
        gathering.add(folder / "batch.json", batch, prepared)
    gathering.write({"format_version": 3, "settings": settings})
    return Results(out)


def told(results):
    """What the terminal would show."""
    return "\n".join(closing_lines(results, answers(results)))
