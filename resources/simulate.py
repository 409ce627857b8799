"""Make the example cohort: `python resources/simulate.py resources`."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

N_SAMPLES, N_GENES, N_FACTORS, MODULE_SIZE = 240, 400, 3, 10
GENES = np.array([f"G{number:03}" for number in range(1, N_GENES + 1)])
ONE_DRIVER, MANY_DRIVERS, DRUG_DRIVER = 0, np.arange(10, 20), 20
BYSTANDERS = np.arange(1, 10)


def expression(rng: np.random.Generator) -> np.ndarray:
    """Every gene follows a few cohort-wide factors, and the module of its nine neighbours."""
    factors = rng.normal(size=(N_SAMPLES, N_FACTORS)) @ rng.normal(size=(N_FACTORS, N_GENES))
    modules = rng.normal(size=(N_SAMPLES, N_GENES // MODULE_SIZE)).repeat(MODULE_SIZE, axis=1)
    return 0.3 * factors + 0.6 * modules + 0.7 * rng.normal(size=(N_SAMPLES, N_GENES))


def sample_sheet(genes: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    treated = rng.permutation(N_SAMPLES) < 130
    age = rng.integers(30, 80, N_SAMPLES)
    growth = (
        0.9 * genes[:, ONE_DRIVER]
        - 0.2 * genes[:, MANY_DRIVERS].sum(axis=1)
        + np.where(treated, 0.7, -0.7) * genes[:, DRUG_DRIVER]
        + 0.02 * age
        + 0.7 * rng.normal(size=N_SAMPLES)
    )
    columns = {"growth": growth, "treatment": np.where(treated, "drug", "placebo"), "age": age}
    names = [f"S{number:03}" for number in range(1, N_SAMPLES + 1)]
    return pd.DataFrame(columns, index=pd.Index(names, name="sample"))


def pathways(rng: np.random.Generator) -> dict[str, list[str]]:
    """Groups are named for what they are. The unrelated ones hold no gene with an effect."""
    idle = np.arange(30, N_GENES)
    members = {
        "PLANTED_ONE_STRONG_GENE": [ONE_DRIVER, *BYSTANDERS[:3], *rng.choice(idle, 8, False)],
        "PLANTED_SAME_STRONG_GENE": [ONE_DRIVER, *rng.choice(idle, 14, False)],
        "PLANTED_MANY_WEAK_GENES": MANY_DRIVERS,
        "PLANTED_DRUG_RESPONSE": np.arange(DRUG_DRIVER, 30),
        "BYSTANDERS_OF_THE_STRONG_GENE": BYSTANDERS[-4:],
    }
    for number in range(1, 34):
        module = idle[MODULE_SIZE * number :][: rng.integers(4, MODULE_SIZE + 1)]
        members[f"UNRELATED_{number:02}"] = np.union1d(module, rng.choice(idle, rng.integers(12)))
    groups = {name: GENES[np.sort(positions)].tolist() for name, positions in members.items()}
    return groups | {"TOO_SMALL": ["G399", "G400"], "NOT_MEASURED": ["H001", "H002", "H003"]}


def write_example(folder: Path, seed: int = 0) -> None:
    rng = np.random.default_rng(seed)
    genes = expression(rng)
    sheet = sample_sheet(genes, rng)
    levels = genes + rng.uniform(5, 11, N_GENES)
    matrix = pd.DataFrame(levels.T, pd.Index(GENES, name="gene"), sheet.index)
    packing = {"method": "gzip", "mtime": 0}
    matrix.to_csv(folder / "expression.tsv.gz", sep="\t", float_format="%.2f", compression=packing)
    sheet.to_csv(folder / "samples.tsv", sep="\t", float_format="%.3f")
    lines = ["\t".join([name, "simulated", *ids]) + "\n" for name, ids in pathways(rng).items()]
    (folder / "pathways.gmt").write_text("".join(lines))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    write_example(parser.parse_args().folder)
