"""Everything that the Snakefile needs to know, worked out from the config and the files' bytes."""

import json
import math
import os
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from genemoment.errors import InputError
from genemoment.pipeline import WORKFLOW, Settings, config, costs, folder
from genemoment.pipeline.digests import checksum, code_digest, digest
from genemoment.pipeline.job import error_line
from genemoment.pipeline.record import run_record
from genemoment.pipeline.steps import BatchStep, CohortStep, batch_steps, input_files

Step = TypeVar("Step", CohortStep, BatchStep)

_PATTERN = re.compile(r"[{}]|<\w+>")
_SNAKEMAKE_MEGABYTES = 500  # A cluster job also holds two Snakemake processes.
_SLOW_NODE = 3
_SPARE_MINUTES = 10


class Plan:
    """`cores` is what a local run may use, or None on a cluster."""

    environment = str(WORKFLOW / "envs" / "genemoment.yaml")
    code = staticmethod(code_digest)

    def __init__(self, settings: Settings, cores: int | None = 1) -> None:
        self.settings, self._cores = settings, cores
        files = input_files(settings)
        folder.refuse_overwriting(Path(settings["out"]), files)
        checksums = {path: checksum(path, Path(self.work())) for path in files}
        self.record = run_record(settings, checksums)
        self.batches = batch_steps(settings, checksums)
        keys = {name: key for one in self.batches for name, key in one.analysis_keys.items()}
        self.analysis_keys = {name: keys[name] for name in settings["analyses"]}
        sizes = self.calibration_record["settings"]["calibration"]
        self.draws_key = f"draws-{digest(sizes, code_digest('study', 'pipeline/calibration.py'))}"

    def path(self, *parts: str) -> str:
        return os.path.normpath(os.path.join(self.settings["out"], *parts))

    def work(self, *parts: str) -> str:
        return self.path(folder.WORK, *parts)

    def log(self, *parts: str) -> str:
        return self.path(folder.LOGS, *parts)

    def cohort(self, wildcards: Any) -> CohortStep:
        return _step_named(wildcards.cohort, [one.cohort for one in self.batches])

    def batch(self, wildcards: Any) -> BatchStep:
        return _step_named(wildcards.batch, self.batches)

    @staticmethod
    def declarable(step: CohortStep | BatchStep) -> list[str]:
        """A step's files, but for those that Snakemake would misread. The digest covers all."""
        return [path for path in step.checksums if not _PATTERN.search(path)]

    def n_shards(self, batch: BatchStep) -> int:
        """A default, once chosen, is kept: a run resumed on other cores keeps its shards."""
        if "shards" in self.settings:
            return int(self.settings["shards"])
        planned = list(Path(self.work(batch.cohort.key, batch.key)).glob("batch_*.json"))
        if planned:
            return int(max(planned, key=os.path.getmtime).stem.removeprefix("batch_"))
        return batch.default_shards(self.settings, self._cores)

    def scattered(self, pattern: str) -> Callable[[Any], list[str]]:
        """An input function: the pattern's file for every batch and shard."""
        counts = [(batch, self.n_shards(batch)) for batch in self.batches]
        paths = [
            pattern.format(cohort=batch.cohort.key, batch=batch.key, shard=shard, n_shards=count)
            for batch, count in counts
            for shard in range(1, count + 1)
        ]
        return lambda wildcards: list(dict.fromkeys(paths))

    def stamp(self, step: str) -> str:
        """Results have fixed names, so an empty file with a digest says which run they are from."""
        key = digest(self.record, self.analysis_keys, self._code_of_tables())
        if step == "calibration":
            key = f"{self._calibrated_key()}-{self.draws_key}"
        elif step == "report":
            key = digest(key, self.calibration and os.path.basename(self.calibration))
        return self.work(f"{step}-{key}.done")

    @property
    def replicates_checked(self) -> str:
        key = digest(self.settings["replicates"], self.analysis_keys)
        return self.work(f"replicates-{key}.done")

    @property
    def prepared_cohorts(self) -> dict[str, str]:
        """The file of each cohort in use, by name."""
        return {one.cohort.name: self.work(one.cohort.key, "cohort.h5ad") for one in self.batches}

    @property
    def calibration(self) -> str | None:
        """The stamp of the calibration that the report shows: one of these very analyses."""
        if self.settings["calibration"]["always"]:
            return self.stamp("calibration")
        stamps = Path(self.work()).glob(f"calibration-{self._calibrated_key()}-*.done")
        complete = all(os.path.exists(self.path(name)) for name in folder.CALIBRATION)
        return next(map(str, stamps), None) if complete else None

    @property
    def results(self) -> list[str]:
        return [*map(self.path, folder.RESULTS), self.stamp("merge"), self.stamp("report")]

    @property
    def calibration_record(self) -> dict[str, Any]:
        sizes = {key: self.settings["calibration"][key] for key in ("groups", "draws")}
        return self.record | {"settings": self.record["settings"] | {"calibration": sizes}}

    @property
    def calibration_results(self) -> list[str]:
        return [*map(self.path, folder.CALIBRATION), self.stamp("calibration")]

    @property
    def calibration_for_report(self) -> list[str]:
        return self.calibration_results if self.settings["calibration"]["always"] else []

    def preparing_memory(self, wildcards: Any, attempt: int) -> int:
        megabytes = costs.preparing_megabytes(self.cohort(wildcards).checksums)
        return attempt * (megabytes + _SNAKEMAKE_MEGABYTES)

    def testing_memory(self, wildcards: Any, input: Any, attempt: int) -> int:
        return attempt * (int(_estimates(input.batch)["megabytes"]) + _SNAKEMAKE_MEGABYTES)

    def testing_minutes(self, wildcards: Any, input: Any, attempt: int) -> int:
        seconds = _estimates(input.batch)["shard_seconds"][int(wildcards.shard) - 1]
        return _minutes(seconds, attempt)

    def calibrating_minutes(self, wildcards: Any, input: Any, attempt: int) -> int:
        calibration, estimates = self.settings["calibration"], _estimates(input.batch)
        outcomes = costs.CALIBRATION_SCENARIOS * calibration["draws"]
        each = estimates["group_seconds"] + outcomes * estimates["draw_seconds"]
        return _minutes(each * math.ceil(calibration["groups"] / int(wildcards.n_shards)), attempt)

    def _calibrated_key(self) -> str:
        return digest(self.analysis_keys, self._code_of_tables())

    @staticmethod
    def _code_of_tables() -> str:
        return code_digest("pipeline", "rows.py", "compare", "report")


def plan_workflow(given: Mapping[str, Any], workflow: Any) -> Plan:
    """The plan for a Snakefile's config. One that names no data runs the example."""
    files = [Path(path) for path in workflow.overwrite_configfiles or ()]
    resources = workflow.resource_settings
    _make_interpreter_safe_for_shell()
    try:
        if not {"cohorts", "analyses", "groups"} & set(given):
            given = {**config.example_config(), **given}
        source = str(files[-1]) if files else "The config"
        settings = config.effective_settings(given, source, [path.parent for path in files])
        if _PATTERN.search(settings["out"]):
            raise InputError(f"`out` is {settings['out']!r}, which Snakemake reads as a pattern.")
        return Plan(settings, None if resources.nodes else resources.cores or 1)
    except InputError as error:
        sys.exit(error_line(str(error)))


def _make_interpreter_safe_for_shell() -> None:
    """Snakemake puts sys.executable into commands unquoted, so reach an odd path through a link."""
    executable = Path(sys.executable)
    if shlex.quote(sys.executable) == sys.executable or not executable.is_relative_to(sys.prefix):
        return
    prefix = os.path.realpath(sys.prefix)
    link = Path(".snakemake", f"python-{digest(prefix)}")
    link.parent.mkdir(exist_ok=True)
    if not link.is_symlink():
        link.symlink_to(prefix)
    sys.executable = str(link / executable.relative_to(sys.prefix))


def _step_named(key: str, steps: list[Step]) -> Step:
    for step in steps:
        if step.key == key:
            return step
    raise InputError("An input, or genemoment itself, changed during the run. Run it again.")


def _estimates(batch: str) -> dict[str, Any]:
    """Snakemake asks again once the file exists, and takes FileNotFoundError to mean not yet."""
    with open(batch, encoding="utf-8") as file:
        return dict(json.load(file)["estimates"])


def _minutes(seconds: float, attempt: int) -> int:
    return 2 ** (attempt - 1) * (_SPARE_MINUTES + math.ceil(_SLOW_NODE * seconds / 60))
