"""Merge finished result folders into one."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from genemoment import __version__
from genemoment.compare.across import write_comparison
from genemoment.compare.alignment import question_key
from genemoment.compare.replicates import Replicates, refuse_shared_samples
from genemoment.errors import InputError
from genemoment.pipeline.costs import available_cores
from genemoment.report.build import write_report
from genemoment.report.terminal import headlines
from genemoment.results.findings import finding_numbers
from genemoment.results.folder import (
    CHANGES,
    FINDINGS,
    GROUPS,
    QUALITY,
    RUN,
    Results,
    write_results,
)
from genemoment.results.scores import SCORES, copy_scores, free_stem
from genemoment.results.summary import AnalysisSummary
from genemoment.results.tables import Tables
from genemoment.storage import FORMAT_VERSION, staged

Renaming = Mapping[Results, Mapping[str, str]]
"""For each folder, the name that each of its analyses has in the merged folder."""


def merge_folders(
    folders: Sequence[Path | str],
    out: Path | str,
    replicates: Sequence[Sequence[str]] | None = None,
    at_least: int = 2,
    distinct_samples: bool = False,
) -> list[str]:
    """Write the analyses of all `folders` to `out`, compared; return the lines to print.

    Each entry of `replicates` names analyses to combine. By default these are the analyses that
    ask the same question in different folders, and those that a folder's own config declared.
    """
    out = Path(out)
    sources = [Results(folder) for folder in folders]
    _check_folders(sources, out)
    renaming = _unique_names(sources)
    stems = _score_stems(renaming)
    summaries = [
        replace(summary, name=names[summary.name], scores=stems.get((source, summary.scores)))
        for source, names in renaming.items()
        for summary in source.summaries
    ]
    chosen = _same_questions(renaming) if replicates is None else replicates
    sets = [Replicates(" + ".join(names), names, at_least, distinct_samples) for names in chosen]
    if replicates is None:
        sets = _with_declared(sets, renaming)
    _refuse_or_advise(sets, summaries)
    out.mkdir(parents=True, exist_ok=True)
    with staged(out) as scratch:
        for (source, stem), new in stems.items():
            copy_scores(source.folder, str(stem), scratch, new)
        _write_merged(scratch, renaming, summaries, sets)
    advice = []
    if replicates is None and not sets:
        advice.append(
            "Nothing was combined: no two folders share an outcome, a design and a choice of "
            "samples. If analyses do ask one question, name them with --replicates."
        )
    return [*headlines(out), *advice, f"Report: {out / 'report.html'}"]


def _check_folders(sources: list[Results], out: Path) -> None:
    places = [source.folder.resolve() for source in sources]
    if not sources:
        raise InputError("There is no result folder to merge.")
    for source, place in zip(sources, places, strict=True):
        source.path(GROUPS)
        if places.count(place) > 1:
            raise InputError(f"{source.folder} is given twice, and shares samples with itself.")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder to --out.")
    written = (GROUPS, FINDINGS, CHANGES, QUALITY, RUN, SCORES, "figures", "plot_data")
    taken = any((out / name).exists() for name in written)
    if out.resolve() in places or (taken and not _is_merge(out)):
        raise InputError(f"{out} holds results that a merge would replace. Choose another --out.")


def _is_merge(folder: Path) -> bool:
    return (folder / RUN).is_file() and "merged" in Results(folder).run


def _unique_names(sources: list[Results]) -> Renaming:
    """The analyses' new names. A name that several have gains the name of its folder."""
    uses = Counter(summary.name for source in sources for summary in source.summaries)
    paths = [source.folder.resolve().parts for source in sources]
    longest = max(map(len, paths))
    for depth in range(1, longest + 1):
        renaming = {
            source: {
                name: "/".join([*path[-depth:], name]) if uses[name] > 1 else name
                for name in (summary.name for summary in source.summaries)
            }
            for source, path in zip(sources, paths, strict=True)
        }
        if len({new for names in renaming.values() for new in names.values()}) == uses.total():
            break
    return renaming


def _score_stems(renaming: Renaming) -> dict[tuple[Results, str | None], str]:
    """The new stem of each folder's files of scores, which analyses may share."""
    stems: dict[tuple[Results, str | None], str] = {}
    for source, names in renaming.items():
        for summary in source.summaries:
            if summary.scores and (source, summary.scores) not in stems:
                stems[source, summary.scores] = free_stem(names[summary.name], stems.values())
    return stems


def _same_questions(renaming: Renaming) -> list[list[str]]:
    askers: dict[Any, dict[str, Results]] = defaultdict(dict)
    for source, names in renaming.items():
        for summary in source.summaries:
            askers[question_key(summary)][names[summary.name]] = source
    return [list(found) for found in askers.values() if len(set(found.values())) > 1]


def _with_declared(sets: list[Replicates], renaming: Renaming) -> list[Replicates]:
    """Add each folder's own replicates, unless a larger set already holds them."""
    sets = list(sets)
    for source, names in renaming.items():
        for name, entry in source.declared_replicates.items():
            analyses = [names[analysis] for analysis in entry["analyses"]]
            if not any(set(analyses) <= set(other.analyses) for other in sets):
                label = " + ".join(analyses) if any(other.name == name for other in sets) else name
                sets.append(Replicates(label, **{**entry, "analyses": analyses}))
    return sets


def _refuse_or_advise(sets: list[Replicates], summaries: list[AnalysisSummary]) -> None:
    try:
        for replicates in sets:
            refuse_shared_samples(replicates, summaries)
    except InputError as error:
        raise InputError(
            f"{error} Use --replicates to name the analyses to combine, or --no-combine to show "
            "them side by side only."
        ) from None


def _write_merged(
    folder: Path, renaming: Renaming, summaries: list[AnalysisSummary], sets: list[Replicates]
) -> None:
    tables = [
        _renamed(source, old, new)
        for source, names in renaming.items()
        for old, new in names.items()
    ]
    quality = [
        source.sample_quality.assign(
            cohort=f"{source.folder.resolve().name}/" + source.sample_quality["cohort"]
        )
        for source in renaming
        if len(source.sample_quality)
    ]
    record = _run_record(renaming, sets)
    write_results(folder, summaries, tables, record, pd.concat(quality) if quality else None)
    write_comparison(folder)
    write_report(folder, cores=available_cores())


def _renamed(source: Results, old: str, new: str) -> Tables:
    """An analysis's rows under its new name. Format version 1 gets its findings numbered."""
    analysis = source.analyses[old]
    numbers = finding_numbers([*analysis.programmes, *analysis.findings])
    groups = analysis.groups.assign(finding=pd.Series(numbers, dtype="Int64"))
    others = (table[table["analysis"] == old] for table in (source.points, source.gene_changes))
    return Tables(*(table.assign(analysis=new) for table in (groups, analysis.genes, *others)))


def _run_record(renaming: Renaming, sets: list[Replicates]) -> dict[str, Any]:
    declared = {entry.pop("name"): entry for entry in map(asdict, sets)}
    return {
        "format_version": FORMAT_VERSION,
        "versions": {"genemoment": __version__},
        "settings": {"replicates": declared},
        "skipped": {
            f"{source.folder.resolve().name}/{name}": reason
            for source in renaming
            for name, reason in source.skipped.items()
        },
        "merged": [
            {"folder": str(source.folder.resolve()), "analyses": names, "run": source.run}
            for source, names in renaming.items()
        ],
    }
