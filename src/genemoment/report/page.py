"""report.html: one page that needs no other file and no network."""

from typing import Any

from genemoment import __version__
from genemoment.plot.diagnostics import calibration_drawing, power_drawing
from genemoment.plot.forest import pooled_forest
from genemoment.plot.heat_table import heat_table_drawing
from genemoment.report import payload
from genemoment.report.calibration import Calibration
from genemoment.report.gallery import Gallery
from genemoment.report.illustrating import illustrate
from genemoment.report.side_by_side import effect_grid
from genemoment.report.templating import environment
from genemoment.report.terminal import APART, FEW_ANALYSES
from genemoment.results.columns import COLUMNS
from genemoment.results.findings import DRIVER_LEVEL
from genemoment.results.folder import CHANGES, FINDINGS, GENES, GROUPS, QUALITY, Results
from genemoment.study.trust import verdict
from genemoment.wording import omissions
from genemoment.wording.caution_texts import OF_GROUPS
from genemoment.wording.once import said_once
from genemoment.wording.replication import Replication, replications
from genemoment.wording.stories import Answer

_POOLED_PLOTS = 4


def page_content(
    results: Results,
    answers: dict[str, Answer],
    gallery: Gallery,
    calibration: Calibration | None,
    every_figure: bool,
) -> dict[str, Any]:
    """What the template shows. Its figures are added to `gallery`, the most telling first."""
    compared = _comparison(results, answers, gallery) if len(answers) > 1 else None
    figures = illustrate(results, answers, gallery, every_figure)
    plots, gene_limit = payload.plots_in_budget(results), payload.genes_per_group(results)
    quality = results.sample_quality
    flags = quality[quality["flags"] != ""]
    panels = [
        {
            "answer": answer,
            "data": payload.analysis_data(answer, plots.get(name, {}), gene_limit),
            "figures": figures[name],
            "flagged": flags[
                flags["sample"].isin(answer.summary.averaged or answer.summary.sample_ids)
            ],
            "has_quality": answer.summary.links is not None and len(quality) > 0,
            "calibration": calibration and _calibration(calibration.of(name), name, gallery),
        }
        for name, answer in answers.items()
    ]
    expanded = any(summary.label for summary in results.summaries)
    filled = {CHANGES: len(results.gene_changes), QUALITY: len(quality)}
    return {
        "results": results,
        "panels": panels,
        "comparison": compared,
        "opens_compared": compared
        and (len(answers) > FEW_ANALYSES or expanded or "merged" in results.run),
        "skipped": [f"{name} was skipped. {why}" for name, why in results.skipped.items()],
        "tables": [
            name
            for name in (FINDINGS, GROUPS, GENES, CHANGES, QUALITY)
            if (results.folder / name).is_file() and filled.get(name, True)
        ],
        "glossary": {"columns": COLUMNS, "warnings": OF_GROUPS, "driverLevel": DRIVER_LEVEL},
    }


def render_page(content: dict[str, Any], gallery: Gallery) -> str:
    template = environment().get_template("page.html.j2")
    return template.render(**content, all_embedded=gallery.all_embedded, version=__version__)


def _calibration(calibration: Calibration, name: str, gallery: Gallery) -> dict[str, Any] | None:
    if calibration.summary.empty:
        return None
    return {
        "verdict": verdict(calibration.summary),
        "summary": calibration.summary,
        "nulls": gallery.add(name, "calibration", calibration_drawing(calibration.draws)),
        "power": gallery.add(name, "power", power_drawing(calibration.summary)),
    }


def _comparison(results: Results, answers: dict[str, Answer], gallery: Gallery) -> dict[str, Any]:
    compared, figure = list(answers.values()), None
    if len(results.comparison):
        figure = gallery.add("comparison", "heatmap", heat_table_drawing(compared))
    warnings = {name: omissions.analysis_warnings(each.analysis) for name, each in answers.items()}
    return {
        "figure": figure,
        "grid": effect_grid(compared),
        "apart": APART,
        "data": payload.comparison_data(results, compared[0].labels),
        "warnings": list(said_once(warnings)),
        "replicates": [_replicates(each, gallery) for each in replications(results, answers)],
    }


def _replicates(replication: Replication, gallery: Gallery) -> dict[str, Any]:
    pooled = [
        row for row in replication.enriched if replication.is_pooled and replication.effect(row)
    ]
    figures = [
        gallery.add(replication.name, f"pooled_{number}", pooled_forest(replication, row))
        for number, row in enumerate(pooled[:_POOLED_PLOTS], start=1)
    ]
    return {"of": replication, "figures": figures, "data": payload.replicates_data(replication)}
