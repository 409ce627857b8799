"""How a job grows with samples, genes, groups and outcomes: `python benchmarks/growth.py`.

Each row is a fresh process that maps a prepared cohort and gives its groups every result column, as
a job of the pipeline does. Times are CPU seconds on one thread, and the peak is the resident size,
mapped pages included. Beside them stand the estimates that `genemoment check` gives.
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import simulated
from cohorts import DATA
from threadpoolctl import threadpool_limits

from genemoment.analyse.conditional import ConditionalTests
from genemoment.analyse.design import designs
from genemoment.analyse.enriching import enrich
from genemoment.inputs.record import Record
from genemoment.inputs.settings import CohortSettings, group_sources
from genemoment.pipeline.costs import Workload, testing_megabytes
from genemoment.prepare.analysis import prepare_analysis
from genemoment.prepare.cohort import prepare_cohort
from genemoment.prepare.groups import Group, define_groups
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.store import Cohort, Reading, load_cohort, save_cohort


class Case(NamedTuple):
    n: int = 500
    p: int = 20_000
    groups: int = 8
    size: int = 40
    arms: int = 1
    outcomes: int = 1
    method: str = "adjusted"


class Job(NamedTuple):
    cohort: Cohort
    groups: list[Group]
    questions: dict[str, dict[str, str]]
    method: str = "adjusted"


HALLMARK = "Hallmark on metabric"
SERIES: dict[str, list[Case | str]] = {
    "samples": [Case(n=n) for n in (50, 200, 500, 1500)],
    "genes": [Case(p=p) for p in (2000, 60_000, 200_000)],
    "design": [
        Case(size=5),
        Case(size=500, groups=2),
        Case(arms=2),
        Case(method="published"),
        Case(outcomes=16),
        Case(outcomes=200, groups=4),
    ],
    "kernel": [Case(n=3000, p=6000, groups=20, size=20), HALLMARK],
    "largest": [Case(n=10_000, groups=4)],
}
COLUMNS = (
    "n, p, Groups, Mean size, Arms, Outcomes, Method, Set-up (s), A group (s), In all (s), "
    "Estimate (s), Peak (MB), Stated (MB)"
)


def simulated_job(case: Case) -> Job:
    genes, _ = simulated.cohort(case.n, case.p)
    sheet = pd.DataFrame(simulated.outcomes(genes, case.outcomes).T).add_prefix("y")
    arm = {"arm": "arm"} if case.arms == 2 else {}
    questions = {name: {"outcome": name} | arm for name in sheet}
    sheet["arm"] = np.resize(["a", "b"], case.n)
    sheet = sheet.astype(str).add_prefix("s", axis=0)
    names = pd.DataFrame(index=[f"g{j}" for j in range(case.p)])
    rng = np.random.default_rng(0)
    lists = (sorted(rng.choice(case.p, case.size, False).tolist()) for _ in range(case.groups))
    groups = [Group("random", str(at), "", case.size, one, "ok") for at, one in enumerate(lists)]
    cohort = Cohort(genes, sheet, names, "samples", Record(), Reading())
    return Job(cohort, groups, questions, case.method)


def hallmark_job() -> Job:
    sources = group_sources([str(DATA / "groups" / "h.all.v7.0.symbols.gmt")])
    files = (str(DATA / "metabric" / file) for file in ("expression.tsv.gz", "samples.tsv"))
    cohort = prepare_cohort(CohortSettings(*files), sources)
    groups = [group for group in define_groups(cohort, sources)[0] if group.status == "ok"]
    return Job(cohort, groups, {"survival": {"outcome": "os_months", "event": "os_event"}})


def run(job: Job) -> tuple[float, float]:
    """The seconds to set up, and those of all the groups."""
    start = time.process_time()
    settings = {key: AnalysisSettings(**asked) for key, asked in job.questions.items()}
    options = {"method": job.method, "review": False}
    analyses = {key: prepare_analysis(job.cohort, settings[key], **options) for key in settings}
    (design,) = designs(analyses, job.method, True, 0)
    for key in design.analyses:
        enrich(design, key, job.groups, 3, 500)
    tests = ConditionalTests(design)
    design.tester.fit(job.groups[0].positions[:1])  # The first fit sets up the spectrum.
    ready = time.process_time()
    for group in job.groups:
        if {cells["status"] for cells in tests.test(group, 3, 500).values()} != {"ok"}:
            raise RuntimeError(f"The group {group.name} was not tested.")
    return ready - start, time.process_time() - ready


def measure(job: Job, path: Path) -> tuple[float, float, float]:
    with threadpool_limits(1):
        run(simulated_job(Case(n=100, p=1000, groups=8)))  # Loads the compiled code.
        seconds = run(job._replace(cohort=load_cohort(path)))
    peak = int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024
    return *seconds, peak / 1e6


def decomposition_seconds(genes: np.ndarray) -> float:
    with threadpool_limits(1):
        standardised = (genes - genes.mean(axis=0)) / genes.std(axis=0)
        kernel, start = standardised @ standardised.T, time.process_time()
        np.linalg.eigh(kernel)
    return time.process_time() - start


def row(case: Case | str, in_decompositions: bool) -> str:
    job = simulated_job(case) if isinstance(case, Case) else hallmark_job()
    (n, p), sizes = job.cohort.expression.shape, [len(group.positions) for group in job.groups]
    with tempfile.TemporaryDirectory() as folder:
        save_cohort(job.cohort, path := Path(folder) / "cohort.h5ad")
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            setup, testing, peak = pool.apply(measure, (job._replace(cohort=None), path))
    workload = Workload(n, p, getattr(case, "arms", 1), len(job.questions), method=job.method)
    estimate = workload.preparation() + sum(map(workload.group, sizes))
    estimate += len(job.questions) * workload.enrichment(len(sizes), case != HALLMARK)
    cells = [f"{n:,}", f"{p:,}", len(sizes), round(np.mean(sizes)), workload.arms]
    cells += [workload.outcomes, job.method, f"{setup:.2f}", f"{testing / len(sizes):.3f}"]
    cells += [f"{setup + testing:.1f}", f"{estimate:.1f}"]
    cells += [f"{peak:,.0f}", f"{testing_megabytes(n, p):,}"]
    if in_decompositions:
        cells.append(f"{(setup + testing) / decomposition_seconds(job.cohort.expression):.1f}")
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", nargs="+", choices=SERIES, default=list(SERIES)[:-1])
    for series in parser.parse_args().series:
        columns = COLUMNS.split(", ") + ["In decompositions of the kernel"] * (series == "kernel")
        print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
        for case in SERIES[series]:
            print(row(case, series == "kernel"), flush=True)


if __name__ == "__main__":
    main()
