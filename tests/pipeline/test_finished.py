"""The store of finished tests, what they are stored under, and how the lacking ones are dealt."""

import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from genemoment.inference.outcomes import Numeric, Risk
from genemoment.pipeline import finished
from genemoment.pipeline.contents import content_digest
from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.schedule import Schedule


@pytest.fixture
def store(tmp_path):
    return FinishedTests(tmp_path / "l'été? 100% #1")


def filler(seed):
    return {"points": np.random.default_rng(seed).bytes(1000).hex()}


def test_cells_come_back_to_the_last_digit_and_the_later_test_counts(store):
    cells = {"p": 5e-324, "z": 0.1 + 0.2, "high": math.inf, "genes": [["é\t", None]]}
    store.add([("a", "x", {"p": 1.0}), ("a", "y", {"p": 0.5})])
    store.add([("a", "x", cells)])
    assert store.read("a", ["x"]) == {"x": cells}
    store.fold({"a": ["x", "y"]})
    assert store.read("a", ["x", "y", "z"]) == {"x": cells, "y": {"p": 0.5}}


def test_a_test_that_failed_is_reported_but_is_not_finished(store):
    store.add([("a", "x", {"status": "failed"}), ("a", "y", {"status": "collinear"})])
    assert store.read("a", ["x"]) == {"x": {"status": "failed"}}
    assert store.gene_lists("a") == {"a": {"y"}}


def test_many_jobs_add_at_once_and_leave_one_file(store):
    with ThreadPoolExecutor(8) as jobs:
        list(jobs.map(lambda n: store.add([("a", str(n), filler(n))]), range(40)))
    store.fold({})
    assert len(list(store.folder.iterdir())) == 1
    assert store.gene_lists("ab") == {"a": set(map(str, range(40))), "b": set()}


def test_a_job_that_fails_leaves_nothing(store):
    with pytest.raises(ZeroDivisionError):
        store.add(("a", str(n), {"p": 1 / n}) for n in (1, 0))
    assert not list(store.folder.iterdir())


def test_unused_tests_go_oldest_first_and_used_ones_never(store, monkeypatch):
    monkeypatch.setattr(finished, "SPARE_BYTES", 3000)
    for run in range(10):
        store.add([("a", str(run), filler(run))])
        store.fold({"a": ["0", str(run)]})
    assert store.gene_lists("a") == {"a": {"0", "9", "8", "7", "6"}}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: b"",
        lambda content: content[:-3000],
        lambda content: content[::-1],
        lambda content: content[:8000] + bytes(8) + content[8008:],
    ],
    ids=["empty", "cut short", "no database", "inside a test"],
)
def test_a_damaged_file_loses_only_its_own_tests(store, spoil):
    store.add([("a", "sound", filler(0))])
    path = store.folder / store.add([("a", "spoilt", filler(1))])
    path.write_bytes(spoil(path.read_bytes()))
    assert store.read("a", ["sound", "spoilt"]) == {"sound": filler(0)}
    assert store.gene_lists("a") == {"a": {"sound"}}


def test_a_digest_goes_by_values_and_kinds_and_not_by_layout():
    values = np.arange(6.0).reshape(2, 3)
    assert content_digest(values) == content_digest(np.asfortranarray(values))
    different = [
        *(values, values.reshape(3, 2), values.astype(int), values[0], values[:1]),
        *(Numeric(values[0]), Risk(values[0]), Numeric(values[1]), None, "None", [], [[]]),
        *(["a", "b"], ["ab"], [["a"], "b"], [["a", "b"]], [1, 2], [12], {"a": 1}, {"b": 1}),
    ]
    assert len(set(map(content_digest, different))) == len(different)


def schedule(n_designs, n_lists, start=1.0):
    rng, made = np.random.default_rng(0), Schedule()
    for design in range(n_designs):
        costs = rng.lognormal(-2, size=n_lists).tolist()
        made.add_design(start, [(n, (f"y{design}",), cost) for n, cost in enumerate(costs)])
    return made


@pytest.mark.parametrize(("n_designs", "n_lists"), [(1, 2000), (5, 400), (200, 50)])
def test_shards_are_even_hold_each_task_once_and_start_few_designs(n_designs, n_lists):
    made = schedule(n_designs, n_lists)
    shards = made.dealt(16)
    dealt = Counter((at, t.gene_list) for shard in shards for at, own in shard.items() for t in own)
    assert len(dealt) == dealt.total() == made.n_tests == n_designs * n_lists
    assert sum(map(len, shards)) < n_designs + 16
    assert max(made.shard_seconds(16)) < 1.1 * np.mean(made.shard_seconds(16))


def test_little_to_do_takes_one_job_however_long_its_start():
    assert Schedule().dealt(2) == [{}, {}]
    assert Schedule().default_shards(None) == schedule(1, 3, start=500).default_shards(None) == 1
    assert schedule(200, 50).default_shards(None) > 30
