"""Whole runs through the command, from text files to the report, on a simulated cohort.

    python benchmarks/whole_run.py --gmt FILE --cores 2              a collection, with a projection
    python benchmarks/whole_run.py --gmt FILE --every 10 --cores 1 2   one core against two
    python benchmarks/whole_run.py --random 250 2500 25000 --samples 50 --genes 500 --cores 1

Wall times need a quiet machine. CPU time and memory are sampled from Linux ten times a second.
"""

import argparse
import contextlib
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from simulated import cohort

from genemoment.pipeline.costs import Workload, balanced_shards

CLUSTER_JOBS = 100
RANDOM_GROUP_SIZE = 4


@dataclass
class Process:
    rule: str
    born: float
    seen: float = 0.0
    cpu: float = 0.0
    peak: float = 0.0


@dataclass
class Run:
    wall: float = 0.0
    peak: float = 0.0
    """The most megabytes that all processes held at once, shared pages counted once."""
    processes: dict[int, Process] = field(default_factory=dict)

    @property
    def shards(self) -> list[Process]:
        return [one for one in self.processes.values() if one.rule == "test_groups"]

    def sample(self, root: psutil.Process, with_total: bool) -> None:
        total = 0.0
        for process in [root, *root.children(recursive=True)]:
            with contextlib.suppress(psutil.Error, OSError, IndexError):  # It has just ended.
                status = Path(f"/proc/{process.pid}/status").read_text()
                peak = int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) * 1024 / 1e6
                script = re.search(r"\.(\w+)\.py$", process.cmdline()[-1])
                one = self.processes.setdefault(process.pid, Process("", time.monotonic()))
                one.rule, one.peak = script[1] if script else "command and Snakemake", peak
                one.seen, one.cpu = time.monotonic(), sum(process.cpu_times()[:2])
                total += process.memory_full_info().pss / 1e6 if with_total else 0
        self.peak = max(self.peak, total)


def write_cohort(folder: Path, n: int, names: list[str]) -> None:
    genes, outcome = cohort(n, len(names))
    samples = pd.Index([f"s{i}" for i in range(n)], name="sample")
    matrix = pd.DataFrame((genes.T + 8).round(4), pd.Index(names, name="gene"), samples)
    matrix.to_csv(folder / "expression.tsv", sep="\t")
    pd.DataFrame({"outcome": outcome}, samples).to_csv(folder / "samples.tsv", sep="\t")


def gene_names(lines: list[str], count: int, symbols: Path | None) -> list[str]:
    """The most often listed genes of the groups, then other symbols, then invented names."""
    listed = Counter(gene for line in lines for gene in line.split("\t")[2:] if gene)
    names = [gene for gene, _ in listed.most_common()]
    if symbols:
        names += pd.read_csv(symbols, sep="\t")["symbol"].dropna().tolist()
    names += [f"GENE{j}" for j in range(count)]
    distinct = list({name.upper(): name for name in names}.values())
    return np.random.default_rng(0).permutation(distinct[:count]).tolist()


def random_groups(count: int, names: list[str]) -> list[str]:
    rng = np.random.default_rng(0)
    draws = (rng.choice(len(names), RANDOM_GROUP_SIZE, replace=False) for _ in range(count))
    return ["\t".join([f"group{i}", "", *(names[j] for j in d)]) for i, d in enumerate(draws)]


def run_command(folder: Path, out: str, cores: int) -> Run:
    flags = "--expression expression.tsv --samples samples.tsv --outcome outcome --groups sets.gmt"
    command = [sys.executable, "-m", "genemoment", "run", *flags.split(), "--out", out]
    run, start, ticks = Run(), time.monotonic(), 0
    with psutil.Popen([*command, f"--cores={cores}"], cwd=folder, stdout=subprocess.DEVNULL) as job:
        while job.poll() is None:
            run.sample(job, with_total=ticks % 10 == 0)
            ticks += 1
            time.sleep(0.1)
        if job.returncode:
            sys.exit("The run failed.")
    run.wall = time.monotonic() - start
    return run


def describe(run: Run, table: pd.DataFrame, cores: int) -> None:
    tested = table[table["status"] == "ok"]
    print(f"\n{len(tested):,} groups of {tested['n_genes'].sum():,.0f} genes on {cores} core(s)")
    print(f"Statuses: {table['status'].value_counts().to_dict()}")
    print(f"Wall time {run.wall:.0f} s; all processes together peaked at {run.peak:.0f} MB")
    print("| Step | Processes | CPU, s | Largest peak, MB |\n|---|---|---|---|")
    steps = pd.DataFrame(run.processes.values()).groupby("rule", sort=False)
    for rule, step in steps:
        print(f"| {rule} | {len(step)} | {step['cpu'].sum():.0f} | {step['peak'].max():.0f} |")


def project(run: Run, table: pd.DataFrame, workload: Workload) -> None:
    """The measured time outside the shards, a job's start, and the fullest shard's share."""
    costs = [workload.group(int(size)) for size in table["n_genes"][table["status"] == "ok"]]
    shards = balanced_shards(costs, CLUSTER_JOBS)
    share = max(sum(costs[group] for group in shard) for shard in shards) / sum(costs)
    testing = max(one.seen for one in run.shards) - min(one.born for one in run.shards)
    job = workload.start() + share * sum(one.cpu for one in run.shards)
    print(
        f"Projection for {CLUSTER_JOBS} jobs, queueing apart: {run.wall - testing:.0f} s outside "
        f"the shards + {job:.0f} s for the longest = {run.wall - testing + job:.0f} s"
    )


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
    parser.add_argument("--cores", type=int, nargs="+", default=[2])
    return parser.parse_args()


def main() -> None:
    given = arguments()
    lines = given.gmt.read_text(encoding="utf-8").splitlines() if given.gmt else []
    names = gene_names(lines, given.genes, given.symbols)
    collections = [lines] if given.gmt else [random_groups(k, names) for k in given.random]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_cohort(folder, given.samples, names)
        for number, groups in enumerate(collections):
            (folder / "sets.gmt").write_text("\n".join(groups[:: given.every]), encoding="utf-8")
            walls, tables = [], []
            for cores in given.cores:
                run = run_command(folder, f"out_{number}_{cores}", cores)
                walls.append(run.wall)
                tables.append(pd.read_csv(folder / f"out_{number}_{cores}/groups.tsv", sep="\t"))
                describe(run, tables[-1], cores)
                project(run, tables[-1], Workload(given.samples, given.genes))
            if len(walls) > 1:
                same = all(tables[0].equals(table) for table in tables)
                print(f"\nSpeed-up {walls[0] / walls[-1]:.2f}; identical tables: {same}")


if __name__ == "__main__":
    main()
