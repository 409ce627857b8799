"""The few lines that end a run: what was changed or left out, what was found, and where."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from genemoment.report.terminal import headlines
from genemoment.results.folder import GROUPS, AnalysisResults, Results
from genemoment.wording.omissions import analysis_warnings
from genemoment.wording.phrases import listed


def closing_lines(folder: Path) -> Iterator[str]:
    results = Results(folder)
    said: dict[str, list[str]] = {}
    for name, analysis in results.analyses.items():
        for sentence in dict.fromkeys(_cautions(analysis)):
            said.setdefault(sentence, []).append(name)
    for sentence, names in said.items():
        yield sentence if len(names) == len(results.analyses) else f"{listed(names, 5)}: {sentence}"
    yield from headlines(results)
    yield f"Table: {folder / GROUPS}"
    yield f"Report: {folder / 'report.html'}"


def _cautions(analysis: AnalysisResults) -> Iterator[str]:
    summary = analysis.summary
    facts = summary.facts("cohort")
    if facts.get("transform"):
        yield f"The values were read as {facts['scale']}, and were {facts['transform']}."
    left_out: Counter[str] = Counter()
    for part, record in summary.records.items():
        origin = " in the annotation files" if part == "groups" else ""
        for entry in record["left_out"]:
            left_out[entry["what"] + origin] += entry["count"]
    if left_out:
        counts = ", ".join(f"{what} ({count:,})" for what, count in left_out.items())
        yield f"Left out: {counts}. The report says why."
    for warning in analysis_warnings(analysis):
        yield f"Warning: {warning}"
