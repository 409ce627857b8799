from genemoment.launch import progress


def test_a_quiet_run_says_how_far_its_running_jobs_are(tmp_path, capsys, monkeypatch):
    (tmp_path / "of_an_earlier_run.log").write_text("1 of 9 groups done\n")
    watcher = progress.Progress(tmp_path)
    (tmp_path / "finished.log").write_text("7 of 7 groups done\n")
    (tmp_path / "first.log").write_text("1 of 10 groups done\n2 of 10 groups done\n")
    (tmp_path / "second.log").write_text("3 of 20 groups done\n")
    for piece in (
        b"Job 4: Testing",
        b" the groups\nJob 5: Testing the groups\n3 of 8 steps (38%)\n",
    ):
        watcher.hear(piece)
    watcher.tick()
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    watcher.tick()
    assert [line.partition("] ")[2] for line in capsys.readouterr().err.splitlines()] == [
        "Testing the groups",
        "3 of 8 steps done; running jobs are at 5 of their 30 groups",
    ]
