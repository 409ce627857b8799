"""The README's commands for users' own data, and the links of the whole manual."""

import re

import anndata
import numpy as np
import pandas as pd
import pytest
from following import blocks, in_shell
from in_process import SETS, noise, shifted
from running import CHECKOUT, table

README = CHECKOUT / "README.md"
*_, RUN, MERGE = (command.strip() for command in blocks(README, "bash"))
FLAGS = re.findall(r"^\|[^|]+\| `(--[^`]+)` \|", README.read_text("utf-8"), re.MULTILINE)
N = 96


def write_cohort(folder, seed):
    """Set 0 goes with the treatment, the time and the response."""
    rng, level = np.random.default_rng(seed), np.tile([0, 1], N // 2)
    sheet = {
        "treatment": np.where(level, "drug", "control"),
        "time": np.where(level, "post", "pre"),
        "response": level,
        "patient": [f"P{seed}_{at // 2 % 6}" for at in range(N)],
        "cell_type": np.repeat(["B", "T"], N // 2),
        "age": rng.integers(30, 80, N),
        "sex": rng.choice(["F", "M"], N),
        "os_months": rng.exponential(20, N),
        "os_status": rng.choice(["Dead", "Alive"], N),
    }
    counts = (2 ** shifted(noise(N, seed), "set0", level)).round()
    if seed == 2:  # single cells, of which a sample needs ten
        counts, sheet = (
            counts.iloc[np.arange(N).repeat(3)],
            {k: np.repeat(v, 3) for k, v in sheet.items()},
        )
    counts.index = [f"S{seed}_{at}" for at in range(len(counts))]
    counts.T.to_csv(folder / "counts.tsv", sep="\t")
    (sheet := pd.DataFrame(sheet, counts.index)).to_csv(folder / "samples.csv")
    lines = ("\t".join([name, "", *genes]) + "\n" for name, genes in SETS.items())
    (folder / "hallmark.gmt").write_text("".join(lines))
    return anndata.AnnData(counts, obs=sheet)


@pytest.mark.slow
@pytest.mark.parametrize("flags", FLAGS)
def test_each_row_of_the_table_runs(tmp_path, flags):
    write_cohort(tmp_path, 2 if "pseudobulk" in flags else 0)
    command = RUN.replace("FLAGS", flags)
    in_shell(f"{command.replace(' run ', ' check ')}\n{command}", tmp_path)
    best = table(tmp_path / "results").nsmallest(1, "p_enriched")
    assert "--event" in flags or best["group"].item() == "set0"


@pytest.mark.slow
def test_a_second_cohort_is_merged(tmp_path):
    for seed, out in enumerate(["results", "second_results"]):
        write_cohort(tmp_path, seed)
        in_shell(RUN.replace("results FLAGS", f"{out} {FLAGS[0]}"), tmp_path)
    assert "1 group is enriched the same way in both" in in_shell(MERGE, tmp_path)


@pytest.mark.slow
def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks(README, "python")[0], names := {"adata": write_cohort(tmp_path, 0)})
    assert names["results"].findings["name"][0] == "set0"
    assert (tmp_path / "programmes.pdf").is_file()


def test_every_link_of_the_manual_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    assert len(FLAGS) == 8
    broken = []
    for page in [README, *CHECKOUT.glob("docs/**/*.md"), CHECKOUT / "config" / "README.md"]:
        for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []
