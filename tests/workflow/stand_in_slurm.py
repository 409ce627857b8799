"""Slurm's commands, answering as their manuals say: `stand_in_slurm.py FOLDER COMMAND ARGUMENTS`.

FOLDER/cluster.json gives the fate of each named job's first submission. Any later one completes.
FOLDER/jobs.json gives each named job's output, and the words by which its script is known.
sbatch runs nothing, and only makes the job's output if the fate says so.
"""

import json
import os
import re
import sys
import time

folder, command, arguments = sys.argv[1], sys.argv[2], " ".join(sys.argv[3:])
COMPLETES = {"squeue": ["COMPLETED"], "sacct": ["COMPLETED"], "writes": True}


# Without pathlib, which is slow to import: this script is started hundreds of times.
def read(name):
    with open(os.path.join(folder, name)) as file:
        return json.load(file)


def write(name, content):
    with open(draft := os.path.join(folder, f"{name}.draft"), "w") as file:
        json.dump(content, file)
    os.replace(draft, os.path.join(folder, name))


def files(pattern):
    return [name for name in os.listdir(folder) if re.fullmatch(pattern, name)]


def submit():
    script, jobs = sys.stdin.read(), read("jobs.json")
    (name,) = [name for name in jobs if re.search(rf"{jobs[name]['words']}\b", script)]
    attempt = len(files(rf"{name}\.\d+\.job"))
    fate = COMPLETES if attempt else cluster["fates"][name]
    if fate.get("writes"):
        output = os.path.abspath(jobs[name]["output"])
        os.makedirs(os.path.dirname(output), exist_ok=True)
        open(output, "w").close()
    number = 10 * (list(cluster["fates"]).index(name) + 1) + attempt
    write(f"{name}.{attempt}.job", fate | {"number": number})
    print(number)


def list_jobs():
    """A job takes its next state once this command has shown it. None is not to be listed."""
    for name in files(r".+\.job"):
        job = read(name)
        states = job.get(command, [None])
        if states[0]:
            print(f"{job['number']}|{states[0]}")
        if states[1:]:
            write(name, job | {command: states[1:]})


def fail_during_outage():
    """The outage lasts until all jobs are submitted, and then for `failing_queries` more."""
    failed = len(files(r"failed_query_\d+"))
    if failed < cluster.get("failing_queries", 0):
        if len(files(r".+\.0\.job")) == len(cluster["fates"]):
            write(f"failed_query_{failed}", arguments)
        sys.exit("error: Unable to contact slurm controller (connect failure)")


def hang_until_cancelled():
    write("hanging", arguments)
    deadline = time.monotonic() + 50  # The plugin gives a query 60 s.
    while not files("cancelled") and time.monotonic() < deadline:
        time.sleep(0.02)


cluster = read("cluster.json")
if command == "sbatch":
    submit()
elif command == "scancel":
    write("cancelled", arguments)
elif command == "sacct" and not cluster.get("accounting", True):
    sys.exit("Slurm accounting storage is disabled")
elif re.search("State|%T", arguments):
    if cluster.get("hangs") and not files("hanging"):
        hang_until_cancelled()
    fail_during_outage()
    list_jobs()
