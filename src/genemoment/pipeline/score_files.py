"""Write the samples' scores, once for all the analyses that share their samples."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from genemoment.analyse.scoring import sample_scores
from genemoment.pipeline.batch import Batch, batch_designs
from genemoment.pipeline.gathering import Analysed
from genemoment.prepare.store import load_cohort
from genemoment.results.findings import find
from genemoment.results.scores import SCORES, free_stem, write_scores


def with_scores(
    folder: Path,
    analyses: list[Analysed],
    cohorts: Iterable[str],
    batches: Mapping[Path, Batch],
    keys: Mapping[str, str],
) -> list[Analysed]:
    """The analyses, each naming its files. A batch lies in the folder of its cohort."""
    (folder / SCORES).mkdir()
    cohort_in, stems = {Path(path).parent: path for path in cohorts}, dict[str, str]()
    for path, batch in batches.items():
        cohort = load_cohort(cohort_in[path.parents[1]])
        for design in batch_designs(cohort, batch.settings):
            own = [one for one in analyses if keys[one[0].name] in design.analyses]
            found = [one for s, tables in own for one in find(tables.groups, tables.genes, s.fdr)]
            stem = free_stem(own[0][0].name, stems.values())
            write_scores(folder, stem, sample_scores(design, batch.groups, found))
            stems |= {summary.name: stem for summary, _ in own}
    return [(replace(summary, scores=stems[summary.name]), tables) for summary, tables in analyses]
