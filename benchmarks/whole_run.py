"""Whole runs through the command, from text files to the report.

    whole_run.py --gmt FILE                                   a collection, on a simulated cohort
    whole_run.py --gmt FILE --against OTHER/bin/genemoment    beside another version
    whole_run.py --gmt FILE --cohort FOLDER --outcomes 1 16   one outcome, beside many
    whole_run.py --gmt FILE --columns 100                     with a wide sample sheet
    whole_run.py --gmt FILE --every 10 --cores 1 2            one core, beside two
    whole_run.py --random 250 2500 --samples 50 --genes 500

The runs that are compared take turns of a few seconds, so that a busy machine slows them alike.
Wall times still need a quiet one. CPU time and memory are sampled from Linux ten times a second.
A new install compiles on its first run, so run `genemoment example` with it beforehand.
"""

import argparse
import contextlib
import itertools
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import simulated

RANDOM_GROUP_SIZE = 4
TURN_SECONDS = 2
COMMAND = [sys.executable, "-m", "genemoment"]


@dataclass
class Run:
    label: str
    command: list[str]
    turn: float
    job: psutil.Popen | None = None
    wall: float = 0.0
    peak: float = 0.0
    """The most megabytes that all processes held at once, shared pages counted once."""
    seconds: dict[int, float] = field(default_factory=dict)
    """The CPU time of each process."""

    @property
    def cpu(self) -> float:
        return sum(self.seconds.values())

    def advance(self, folder: Path) -> bool:
        """Take a turn. False if the run has ended."""
        # In a session of its own: a group with stopped members is hung up when its shell leaves.
        self.job = self.job or psutil.Popen(
            self.command, cwd=folder, stdout=subprocess.DEVNULL, start_new_session=True
        )
        self.signal(signal.SIGCONT)
        start, before = time.monotonic(), self.wall
        for tick in itertools.count():
            self.wall = before + time.monotonic() - start
            if self.job.poll() is not None or self.wall > before + self.turn:
                break
            self.sample(with_total=tick % 10 == 0)
            time.sleep(0.1)
        if self.job.returncode:
            sys.exit(f"The run failed: {self.label}")
        self.signal(signal.SIGSTOP)
        return self.job.returncode is None

    def signal(self, number: int) -> None:
        for process in self.family():
            with contextlib.suppress(psutil.Error):
                process.send_signal(number)

    def family(self) -> list[psutil.Process]:
        with contextlib.suppress(psutil.Error):
            return [self.job, *self.job.children(recursive=True)] if self.job else []
        return []

    def sample(self, with_total: bool) -> None:
        total = 0.0
        for process in self.family():
            with contextlib.suppress(psutil.Error, OSError):  # It has just ended.
                self.seconds[process.pid] = sum(process.cpu_times()[:2])
                total += process.memory_full_info().pss / 1e6 if with_total else 0
        self.peak = max(self.peak, total)


def write_cohort(
    folder: Path,
    n: int,
    names: list[str],
    n_outcomes: int,
    n_columns: int = 0,
    planted: Sequence[list[str]] = (),
) -> None:
    """The sheet starts with `n_columns` of noise: numbers, and categories of up to seven levels."""
    genes, first = simulated.cohort(n, len(names))
    signal = (first - first.mean()) / first.std()
    for members in planted:  # so that there are findings to check and to draw
        genes[:, np.isin(names, members)] += 0.2 * signal[:, None]
    outcomes = np.vstack([simulated.outcomes(genes, n_outcomes)[1:], first])
    samples = pd.Index([f"s{i}" for i in range(n)], name="sample")
    matrix = pd.DataFrame((genes.T + 8).round(4), pd.Index(names, name="gene"), samples)
    matrix.to_csv(folder / "expression.tsv", sep="\t")
    rng = np.random.default_rng(2)
    noise = {
        f"column{at}": rng.choice(list("ABCDEFG")[: 2 + at % 6], n)
        if at % 2
        else rng.normal(size=n)
        for at in range(n_columns)
    }
    sheet = pd.DataFrame(noise, samples).join(pd.DataFrame(outcomes.T, samples).add_prefix("y"))
    sheet.to_csv(folder / "samples.tsv", sep="\t")


def gene_names(lines: list[str], count: int, symbols: Path | None) -> list[str]:
    """The most often listed genes of the groups, then other symbols, then invented names."""
    listed = Counter(gene for line in lines for gene in line.split("\t")[2:] if gene)
    names = [gene for gene, _ in listed.most_common()]
    if symbols:
        names += pd.read_csv(symbols, sep="\t")["symbol"].dropna().tolist()
    names += [f"GENE{j}" for j in range(count)]
    distinct = list({name.upper(): name for name in names}.values())
    return np.random.default_rng(0).permutation(distinct[:count]).tolist()


def planted(lines: list[str]) -> list[list[str]]:
    """The genes of five groups of 30 to 200."""
    groups = [line.split("\t")[2:] for line in lines]
    return [genes for genes in groups if 30 <= len(genes) <= 200][:5]


def random_groups(count: int, names: list[str]) -> list[str]:
    rng = np.random.default_rng(0)
    draws = (rng.choice(len(names), RANDOM_GROUP_SIZE, replace=False) for _ in range(count))
    return ["\t".join([f"group{i}", "", *(names[j] for j in d)]) for i, d in enumerate(draws)]


def take_turns(runs: list[Run], folder: Path) -> None:
    try:
        pending = runs
        while pending := [run for run in pending if run.advance(folder)]:
            pass
    finally:
        for run in runs:
            run.signal(signal.SIGKILL)


def planned_runs(given: argparse.Namespace, cohort: Path) -> list[Run]:
    """Those that should take longer get longer turns, so that all end at about the same time."""
    columns = pd.read_csv(cohort / "samples.tsv", sep="\t", nrows=0).columns
    files = ["--expression", str(next(cohort.glob("expression.*"))), "--groups", "sets.gmt"]
    files += ["--samples", str(cohort / "samples.tsv")]
    versions = {"this version": COMMAND} | {str(one): [str(one.resolve())] for one in given.against}
    runs = []
    for version, count, cores in itertools.product(versions, given.outcomes, given.cores):
        command = [*versions[version], "run", *files, "--outcome", *columns[-count:]]
        command += [f"--cores={cores}", f"--out=out_{len(runs)}"]
        slower = count > min(given.outcomes)
        label = f"{version}, {count} outcome(s), {cores} core(s)"
        runs.append(Run(label, command, TURN_SECONDS * (2.5 if slower else 1)))
    return runs


def describe(run: Run, table: pd.DataFrame) -> None:
    tested = table[table["status"] == "ok"]
    print(f"\n{run.label}: {len(tested):,} tests of {tested['n_genes'].sum():,.0f} genes")
    print(f"Statuses: {table['status'].value_counts().to_dict()}")
    print(f"CPU {run.cpu:.0f} s, wall {run.wall:.0f} s; all processes peaked at {run.peak:.0f} MB")


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    groups = parser.add_mutually_exclusive_group(required=True)
    groups.add_argument("--gmt", type=Path, help="the groups; the genes take their names")
    groups.add_argument("--random", type=int, nargs="+", help="numbers of small random groups")
    parser.add_argument("--symbols", type=Path, help="a TSV whose column symbol names other genes")
    parser.add_argument("--every", type=int, default=1, help="take one group in this many")
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--cores", type=int, nargs="+", default=[1])
    parser.add_argument("--outcomes", type=int, nargs="+", default=[1], help="the last columns")
    parser.add_argument("--columns", type=int, default=0, help="columns of noise in the sheet")
    parser.add_argument("--cohort", type=Path, help="a folder with expression.* and samples.tsv")
    parser.add_argument("--against", type=Path, nargs=1, default=[], help="an installed command")
    return parser.parse_args()


def main() -> None:
    given = arguments()
    lines = given.gmt.read_text(encoding="utf-8").splitlines() if given.gmt else []
    names = gene_names(lines, given.genes, given.symbols)
    collections = [lines] if given.gmt else [random_groups(k, names) for k in given.random]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not given.cohort:
            write_cohort(
                folder, given.samples, names, max(given.outcomes), given.columns, planted(lines)
            )
        for groups in collections:
            work = Path(tempfile.mkdtemp(dir=folder))
            (work / "sets.gmt").write_text("\n".join(groups[:: given.every]), encoding="utf-8")
            runs = planned_runs(given, (given.cohort or folder).resolve())
            take_turns(runs, work)
            tables = [
                pd.read_csv(work / f"out_{at}/groups.tsv", sep="\t", low_memory=False)
                for at in range(len(runs))
            ]
            for run, table in zip(runs, tables, strict=True):
                describe(run, table)
            for run in runs[1:]:
                print(
                    f"{run.label}, over the first: CPU {run.cpu / runs[0].cpu:.2f}, wall "
                    f"{run.wall / runs[0].wall:.2f}"
                )


if __name__ == "__main__":
    main()
