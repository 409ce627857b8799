"""Draw the manual's figures, by following its tutorials: `python docs/draw_figures.py`.

It needs the public data in ../shared/data, and chromium.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
DATA = DOCS.parents[1] / "shared" / "data"
FIGURES = {
    "experiment_outcome": "bronchial/figures/infection_finding_1_outcome",
    "experiment_genes": "bronchial/figures/infection_finding_1_genes",
    "experiment_arms": "by_cells/figures/infection_by_cells_programmes",
    "cohort_programmes": "instability/figures/instability_programmes",
    "cohort_outcome": "instability/figures/instability_finding_1_outcome",
    "cohort_survival": "survival/plots/survival_group_HALLMARK_E2F_TARGETS_outcome",
    "python_interferon": "interferon",
}


def main() -> None:
    sys.path.insert(0, str(DOCS.parent / "tests" / "workflow"))
    from following import follow, follow_cohort, follow_python, in_shell

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        follow_cohort(folder, DATA, with_r=False)
        follow("experiment", folder, DATA)
        follow_python(folder, DATA)
        for target, source in FIGURES.items():
            shutil.copyfile(folder / f"{source}.svg", DOCS / "tutorials" / f"{target}.svg")
        in_shell("genemoment example --out example", folder)
        browser = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars"]
        browser += ["--window-size=1280,900", f"--screenshot={DOCS / 'report.png'}"]
        page = (folder / "example" / "report.html").as_uri()
        subprocess.run([*browser, page], check=True, capture_output=True)


if __name__ == "__main__":
    main()
