"""Whatever stops a run, the same command finishes it, with the tables of an undisturbed run."""

import signal

import psutil
import pytest
from running import (
    COMMAND,
    GROWTH,
    NO_REPORT,
    PATIENCE,
    assert_same_tables,
    execute,
    genemoment,
    own_mounts,
    rules_run,
    shard_files,
    start,
    the_error,
    wait_for,
    write_times,
)


def arguments(folder):
    return ["example", "--out", folder, "--shards", 3, "--cores", 1]


def start_last_shard(folder):
    """The command, and its processes, once it has finished one shard and is on the last."""
    process = start(*COMMAND, *arguments(folder))
    wait_for(lambda: len(list(folder.glob("logs/test_groups/*"))) == 2, process)
    return process, psutil.Process(process.pid).children(recursive=True)


def assert_resumes(folder, undisturbed):
    kept = write_times(shard_files(folder))
    assert len(kept) == 5
    assert not (folder / "groups.tsv").exists()
    genemoment(*arguments(folder))
    assert rules_run(folder) == ["merge", "test_groups", "write_report"]
    assert write_times(kept) == kept
    assert_same_tables(folder, undisturbed)


def alive(processes):
    _, left = psutil.wait_procs(processes, timeout=5)
    return [one for one in left if one.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.slow
def test_kill_9_ends_every_job_and_the_run_resumes(unfinished, example):
    process, children = start_last_shard(unfinished)
    process.kill()
    process.communicate(timeout=PATIENCE)
    assert not alive(children)
    leftover = shard_files(unfinished)[-1].with_name(".partial-x")
    leftover.mkdir()
    (leftover / "tests_3_of_3.json").write_text('{"file": ')
    assert_resumes(unfinished, example)
    assert not leftover.exists()


@pytest.mark.slow
def test_ctrl_c_stops_plainly_and_the_run_resumes(unfinished, example):
    process, children = start_last_shard(unfinished)
    process.send_signal(signal.SIGINT)
    _, stderr = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130
    assert stderr.splitlines()[-1] == "Interrupted. The same command goes on from here."
    assert "Traceback" not in stderr
    assert not alive(children)
    assert_resumes(unfinished, example)


@pytest.mark.slow
def test_a_second_run_into_one_folder_is_refused_and_a_killed_job_is_named(unfinished):
    process, children = start_last_shard(unfinished)
    job = children[-1]
    job.suspend()
    second = genemoment(*arguments(unfinished), succeeds=False)
    job.kill()
    _, stderr = process.communicate(timeout=PATIENCE)
    assert f"Another run is writing to {unfinished} (process {process.pid}" in the_error(
        second.stderr
    )
    assert "A job was killed" in the_error(stderr)


@pytest.mark.slow
def test_a_full_disk_is_named_and_the_run_resumes(unfinished, example, tmp_path):
    """The disk fills at the first write, then in a shard, then in the report."""
    disk, rescued = tmp_path / "disk", tmp_path / "rescued"
    disk.mkdir()
    script = """
        disk=$1 unfinished=$2 rescued=$3; shift 3
        mount -t tmpfs -o size=8m tmpfs "$disk" && cp -a "$unfinished" "$disk" || exit
        for spare in 0 40K 500K; do
            cat /dev/zero > "$disk/filler" 2> /dev/null
            truncate --size=-$spare "$disk/filler"
            "$@" && exit 1
            test ! -e "$disk/results/report.html" || exit
        done
        rm "$disk/filler" && "$@" 2> /dev/null && cp -a "$disk/results" "$rescued"
    """
    command = [*COMMAND, *arguments(disk / "results")]
    result = execute(*own_mounts(), "bash", "-c", script, "-", disk, unfinished, rescued, *command)
    assert result.stderr.count("genemoment: error: The disk is full.") == 3
    assert "Traceback" not in result.stderr
    kept = write_times(shard_files(unfinished))
    assert set(kept.values()) < set(write_times(shard_files(rescued)).values())
    assert_same_tables(rescued, example)


def test_damaged_work_heals_in_one_run(finished, example):
    """Zeros in the matrix leave a file that still opens, and would lose a finding."""
    (cohort,) = finished.glob(".genemoment/*/cohort.h5ad")
    with cohort.open("r+b") as file:
        file.seek(100_000)
        file.write(bytes(32_768))
    batch = next(finished.glob(".genemoment/*/*/batch_1.json"))
    for path in (batch, finished / "genes.tsv"):
        path.write_bytes(path.read_bytes()[:500])
    result = genemoment("example", "--out", finished, "--shards", 1, *NO_REPORT)
    assert "genes.tsv is no longer as it was written" in result.stderr
    assert "New: 0." in result.stderr
    assert_same_tables(finished, example)


def test_a_mistake_found_inside_a_rule_is_one_plain_message(tmp_path):
    result = genemoment("run", *GROWTH, "--arm", "colour", "--out", tmp_path, succeeds=False)
    message = the_error(result.stderr)
    assert "'colour'" in message and "samples.tsv" in message
    assert not shard_files(tmp_path)
