"""Everything that the Snakefile needs to know, worked out from the config and the files' bytes."""

import json
import math
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from genemoment.errors import InputError
from genemoment.pipeline import (
    SNAKEFILE,
    WORKFLOW,
    Settings,
    config,
    costs,
    output_folder,
    staleness,
)
from genemoment.pipeline.digests import checksum, code_digest, digest
from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.job import error_line
from genemoment.pipeline.paths import Finder
from genemoment.pipeline.replacing import replaced_lines
from genemoment.pipeline.schedule import Schedule
from genemoment.pipeline.slurm import watch_slurm_jobs
from genemoment.pipeline.steps import (
    BatchStep,
    CohortStep,
    batch_steps,
    expression_files,
    input_files,
    summing_cost_of,
)
from genemoment.results.run_file import run_record

_PATTERN = re.compile(r"[{}]|<\w+>")
_SNAKEMAKE_MEGABYTES = 500  # A cluster job also holds two Snakemake processes.
_CALIBRATION_SECONDS_PER_GROUP = 1
_SLOW_NODE = 3
_SPARE_MINUTES = 10


class Plan:
    """The steps of a run, the names of their files, and what their jobs need.

    `cores` is what a local run may use, or None on a cluster.
    `made_as` gives the name under which a rule of the workflow makes a file, if one does.
    `anew` tells whether the user forces the tests, which is known only once the rules are.
    """

    environment = str(WORKFLOW / "envs" / "genemoment.yaml")

    def __init__(
        self,
        settings: Settings,
        cores: int | None = 1,
        made_as: Callable[[str], str | None] | None = None,
        anew: Callable[[], bool] = lambda: False,
    ) -> None:
        self.settings, self.cores, self._made_as = settings, cores, made_as
        self.finished, self.anew = self.work(output_folder.FINISHED), anew
        self.closing = self.work("closing.json")
        output_folder.refuse_overwriting(Path(settings["out"]), input_files(settings))
        self.batches = batch_steps(settings)
        self._steps: dict[Path, CohortStep | BatchStep] = {}
        for batch in self.batches:
            self._steps[Path(self.work(batch.cohort.key))] = batch.cohort
            self._steps[Path(self.work(batch.cohort.key, batch.key))] = batch
        keys = {name: key for batch in self.batches for name, key in batch.analysis_keys.items()}
        self.analysis_keys = {name: keys[name] for name in settings["analyses"]}
        code = code_digest("pipeline", "results", "compare", "wording", "plot", "report")
        self._tables_key = digest(self.analysis_keys, code)
        self._draws = {key: settings["calibration"][key] for key in ("groups", "draws")}
        self.draws_key = digest(self._draws, code_digest("study", "pipeline/calibrating.py"))
        self.study = {key: value for key, value in settings["study"].items() if key != "shards"}
        study_code = code_digest("study", "inference", "solver")
        self._study_key = digest(self.study, settings["seed"], study_code)
        self.study_folder = self.work("study", self._study_key)

    def path(self, *parts: str) -> str:
        return os.path.normpath(os.path.join(self.settings["out"], *parts))

    def work(self, *parts: str) -> str:
        return self.path(output_folder.WORK, *parts)

    def log(self, *parts: str) -> str:
        return self.path(output_folder.LOGS, *parts)

    def step(self, wildcards: Any) -> CohortStep | BatchStep:
        place = Path(self.work(wildcards.cohort, wildcards.get("batch", "")))
        if place not in self._steps:
            raise InputError("The config, or genemoment, changed during the run. Run it again.")
        return self._steps[place]

    def declared(self, step: CohortStep | BatchStep, ancient: Callable[[str], str]) -> list[str]:
        """A step's inputs. Dates count only for files that a rule makes: bytes count for all."""
        readable = [path for path in step.files if not _PATTERN.search(path)]
        return [(self._made_as and self._made_as(path)) or ancient(path) for path in readable]

    def checksums(self) -> dict[str, str]:
        present = filter(os.path.exists, input_files(self.settings))
        return {path: self._checksum(path) for path in present}

    def _checksum(self, path: str) -> str:
        return checksum(path, Path(self.work()))

    def drop_stale_work(self) -> list[str]:
        """Delete what is damaged or was made from other bytes, so that it is made again.

        Returns a line for each result that has been altered, as it is about to be replaced.
        """
        altered: list[str] = []
        for stamp in self._stamps("*"):
            if paths := staleness.altered_results(stamp, self._checksum):
                altered += filter(os.path.exists, paths)
                stamp.unlink()
        now = self.checksums()
        lost_tests = FinishedTests(self.finished).drop_damaged(self._checksum)
        lost_tests = lost_tests or not any(Path(self.finished).glob("*.sqlite"))
        for place, step in self._steps.items():
            if lost_tests and any(place.glob("tests_*.json")):
                staleness.drop_work(place)
            inputs = {path: now.get(path) for path in step.files}
            if staleness.drop_stale(place, inputs, self._checksum):
                for stamp in self._stamps("*"):
                    stamp.unlink()
        staleness.drop_stale(Path(self.study_folder), {}, self._checksum)
        return [f"{path} is no longer as it was written, and is made again." for path in altered]

    @property
    def record(self) -> dict[str, Any]:
        """The content of run.json, with the checksums of the files as the jobs read them."""
        read: dict[str, str] = {}
        for place in self._steps:
            read |= staleness.inputs_as_read(place)
        return run_record(self.settings, read)

    def n_shards(self, batch: BatchStep) -> int:
        """A batch's number of shards. Once chosen it is kept, also on other cores."""
        kept = None if self.anew() else self._latest_count(batch, "batch_*.json")
        return self.settings.get("shards") or kept or self._shards_for(batch.rough_seconds)

    def _n_parts(self, batch: BatchStep) -> int:
        seconds = batch.rough_seconds + _CALIBRATION_SECONDS_PER_GROUP * self._draws["groups"]
        kept = self._latest_count(batch, f"draws-{self.draws_key}_*.parquet")
        return self.settings.get("shards") or kept or self._shards_for(seconds)

    def _shards_for(self, seconds: float) -> int:
        return costs.default_shards(seconds, self.cores)

    def _latest_count(self, batch: BatchStep, pattern: str) -> int | None:
        latest = self._latest(batch, pattern)
        return int(latest.stem.rpartition("_")[2]) if latest else None

    def _latest(self, batch: BatchStep, pattern: str) -> Path | None:
        found = Path(self.work(batch.cohort.key, batch.key)).glob(pattern)
        return max(found, key=os.path.getmtime, default=None)

    def to_recount(self) -> list[BatchStep]:
        """The batches for which the guess at the number of shards is worth bettering."""
        long = [batch for batch in self.batches if batch.is_long and "shards" not in self.settings]
        return [batch for batch in long if not self._latest(batch, "batch_*.json")]

    def recount(self, batch: BatchStep) -> None:
        """Give a new plan the number of shards that it advises, which only its name holds."""
        if (path := self._latest(batch, "batch_*.json")) and not self._latest(
            batch, "tests_*.json"
        ):
            advised = _planned(str(path))["estimates"]["shards"]
            staleness.rename_work(path, path.with_name(f"batch_{advised}.json"))

    def scattered(self, pattern: str) -> Callable[[Any], list[str]]:
        """An input function: the pattern's file for every batch and shard."""

        def paths(batch: BatchStep) -> Iterator[str]:
            names = {"cohort": batch.cohort.key, "batch": batch.key}
            n_shards = self.n_shards(batch)
            count = self._n_parts(batch) if "{n_parts}" in pattern else n_shards
            for shard in range(1, count + 1):
                yield pattern.format(**names, n_shards=n_shards, shard=shard, n_parts=count)

        listed = cache(lambda: [path for batch in self.batches for path in paths(batch)])
        return lambda wildcards: list(dict.fromkeys(listed()))

    def stamp(self, step: str) -> str:
        """The file whose name says which settings and code a step's results are from."""
        if step == "study":
            return self.work(f"study-{self._study_key}.done")
        if step == "calibration":
            return self.work(f"calibration-{self._tables_key}-{self.draws_key}.done")
        shown = os.path.basename(self.calibration or "") if step == "report" else None
        key = digest(run_record(self.settings, {}), shown)
        return self.work(f"{step}-{self._tables_key}-{key}.done")

    def _stamps(self, step: str) -> list[Path]:
        return list(Path(self.work()).glob(f"{step}-{self._tables_key}-*.done"))

    @property
    def calibration(self) -> str | None:
        """The stamp of the calibration that the report shows: one of these very analyses."""
        if self.settings["calibration"]["always"]:
            return self.stamp("calibration")
        complete = all(os.path.exists(self.path(name)) for name in output_folder.CALIBRATION)
        return next(map(str, self._stamps("calibration")), None) if complete else None

    @property
    def results(self) -> list[str]:
        stamps = self.stamp("merge"), self.stamp("report")
        return [*map(self.path, output_folder.RESULTS), self.closing, *stamps]

    @property
    def calibration_record(self) -> dict[str, Any]:
        return self.record | {"settings": self.record["settings"] | {"calibration": self._draws}}

    @property
    def calibration_results(self) -> list[str]:
        return [*map(self.path, output_folder.CALIBRATION), self.stamp("calibration")]

    def preparing_memory(self, wildcards: Any, attempt: int) -> int:
        step = self.step(wildcards)
        matrix = expression_files(step.settings)
        megabytes = costs.preparing_megabytes(matrix, step.files)
        if summing := summing_cost_of(step.settings):  # Cells are read piece by piece.
            megabytes = summing[1] + costs.preparing_megabytes([], set(step.files) - set(matrix))
        return attempt * (megabytes + _SNAKEMAKE_MEGABYTES)

    def testing_memory(self, wildcards: Any, input: Any, attempt: int) -> int:
        megabytes = int(_planned(input.batch)["estimates"]["megabytes"])
        return attempt * (megabytes + _SNAKEMAKE_MEGABYTES)

    def testing_minutes(self, wildcards: Any, input: Any, attempt: int) -> int:
        seconds = _planned(input.batch)["shard_seconds"](int(wildcards.n_shards))
        return _minutes(seconds[int(wildcards.shard) - 1], attempt)

    def calibrating_minutes(self, wildcards: Any, input: Any, attempt: int) -> int:
        calibration, estimates = self.settings["calibration"], _planned(input.batch)["estimates"]
        outcomes = costs.CALIBRATION_SCENARIOS * calibration["draws"]
        each = estimates["group_seconds"] + outcomes * estimates["draw_seconds"]
        scans = costs.CALIBRATION_SCANS * calibration["draws"] * estimates["enrichment_seconds"]
        return _minutes((each * calibration["groups"] + scans) / int(wildcards.n_parts), attempt)


def plan_workflow(given: Mapping[str, Any], workflow: Any, rules: Any) -> Plan:
    """The plan for a Snakefile's config. One that names no data runs the example."""
    files = [Path(path) for path in workflow.overwrite_configfiles or ()]
    resources = workflow.resource_settings
    as_module = os.path.realpath(workflow.main_snakefile) != os.path.realpath(SNAKEFILE)
    _make_interpreter_safe_for_shell()
    watch_slurm_jobs()
    try:
        if not {"cohorts", "analyses", "groups"} & set(given):
            given = {**config.example_config(), **given}
        source = str(files[-1]) if files else "The config"
        found = Finder([Path(), *(path.parent for path in files)], as_module)
        settings = config.effective_settings(given, source, found)
        if _PATTERN.search(settings["out"]):
            raise InputError(f"`out` is {settings['out']!r}, which Snakemake reads as a pattern.")

        def made_as(path: str) -> str | None:
            names = (found.spellings.get(path, path), path)
            return next((n for n in names for rule in workflow.rules if rule.is_producer(n)), None)

        cores = None if resources.nodes else resources.cores or 1
        plan = Plan(settings, cores, made_as, partial(heed_forcing, workflow, rules))
        if workflow.is_main_process:
            sys.stderr.writelines(f"{line}\n" for line in plan.drop_stale_work())
            if not any(
                path.parent.name == output_folder.WORK for path in files
            ):  # The command says it.
                sys.stderr.writelines(f"{line}\n" for line in replaced_lines(settings))
        return plan
    except InputError as error:
        sys.exit(error_line(str(error)))


def heed_forcing(workflow: Any, rules: Any) -> bool:
    """Whether the tests, or a step before them, are forced. If so, a new plan is forced too.

    `rules` has ours under their own names, whatever a workflow that uses them calls them.
    """
    ours = {
        proxy.rule.name for proxy in (rules.prepare_cohort, rules.plan_shards, rules.test_groups)
    }
    if workflow.dag is None or not any(rule.name in ours for rule in workflow.dag.forcerules):
        return False
    workflow.dag.forcerules.add(workflow.get_rule(rules.plan_shards.rule.name))
    return True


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


def _planned(batch: str) -> dict[str, Any]:
    """A batch's plan. Snakemake takes FileNotFoundError to mean that it should ask again later."""
    return _read_plan(batch, os.stat(batch).st_mtime_ns)


@cache
def _read_plan(batch: str, written: int) -> dict[str, Any]:
    content = json.loads(Path(batch).read_bytes())
    seconds = cache(Schedule(**content["schedule"]).shard_seconds)
    return {"estimates": content["estimates"], "shard_seconds": seconds}


def _minutes(seconds: float, attempt: int) -> int:
    return 2 ** (attempt - 1) * (_SPARE_MINUTES + math.ceil(_SLOW_NODE * seconds / 60))
