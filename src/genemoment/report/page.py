"""report.html: one page that needs no other file and no network."""

import re
from importlib.resources import files
from typing import Any

import jinja2
import yaml
from markupsafe import Markup, escape

from genemoment import __version__
from genemoment.inference.cautions import EXPLANATIONS
from genemoment.inputs.record import counted
from genemoment.report import illustrating, payload
from genemoment.report.calibration import Calibration, calibration_plot, power_plot
from genemoment.report.drawing.gallery import Gallery
from genemoment.report.figures import comparison, forest
from genemoment.report.terminal import FEW_ANALYSES
from genemoment.results.columns import COLUMNS
from genemoment.results.findings import DRIVER_LEVEL
from genemoment.results.folder import FINDINGS, GENES, GROUPS, Results
from genemoment.study.trust import verdict
from genemoment.wording import omissions, phrases
from genemoment.wording.intervals import EffectScale
from genemoment.wording.methods import methods_paragraph, replicates_paragraph
from genemoment.wording.replication import Replication, replications
from genemoment.wording.stories import Answer, score_effect

_POOLED_PLOTS = 6


def render_page(
    results: Results, answers: dict[str, Answer], gallery: Gallery, calibration: Calibration | None
) -> str:
    """The page's text. Its figures are also saved in `gallery`, the most telling first."""
    compared = _comparison(results, answers, gallery) if len(answers) > 1 else None
    summaries = {name: illustrating.summary_figures(one, gallery) for name, one in answers.items()}
    plots, gene_limit = payload.plots_in_budget(results), payload.genes_per_group(results)
    drawn = illustrating.findings_to_draw(answers.values())
    panels = [
        {
            "answer": answer,
            "data": payload.analysis_data(answer, plots.get(name, {}), gene_limit),
            "illustrations": {
                story.finding.number: illustrating.finding_figures(story, results, gallery)
                for story in [*answer.programmes[:drawn], *answer.own[:drawn]]
            },
            "figures": summaries[name] | illustrating.diagnostic_figures(answer, gallery),
            "calibration": calibration and _calibration(calibration.of(name), name, gallery),
        }
        for name, answer in answers.items()
    ]
    template = _environment().get_template("page.html.j2")
    return template.render(
        results=results,
        panels=panels,
        comparison=compared,
        opens_compared=compared and (len(answers) > FEW_ANALYSES or "merged" in results.run),
        drawn=drawn,
        all_embedded=gallery.all_embedded,
        tables=[name for name in (FINDINGS, GROUPS, GENES) if (results.folder / name).is_file()],
        glossary={"columns": COLUMNS, "warnings": EXPLANATIONS, "driverLevel": DRIVER_LEVEL},
        version=__version__,
    )


def _calibration(calibration: Calibration, name: str, gallery: Gallery) -> dict[str, Any] | None:
    if calibration.summary.empty:
        return None
    return {
        "verdict": verdict(calibration.summary),
        "summary": calibration.summary,
        "nulls": gallery.add(name, "calibration", calibration_plot(calibration.draws)),
        "power": gallery.add(name, "power", power_plot(calibration.summary)),
    }


def _comparison(results: Results, answers: dict[str, Answer], gallery: Gallery) -> dict[str, Any]:
    compared = list(answers.values())
    figure = None
    if len(results.comparison):
        figure = gallery.add("comparison", "heatmap", comparison.heat_map(compared))
    return {
        "figure": figure,
        "rows": comparison.ROWS,
        "columns": comparison.COLUMNS,
        "data": payload.comparison_data(results, compared[0].labels),
        "warnings": omissions.shared_warnings([one.analysis for one in compared]),
        "replicates": [_replicates(one, gallery) for one in replications(results, answers)],
    }


def _replicates(replication: Replication, gallery: Gallery) -> dict[str, Any]:
    pooled = [row for row in replication.enriched if replication.effect(row)][:_POOLED_PLOTS]
    figures = []
    for number, row in enumerate(pooled, start=1):
        figure = comparison.pooled_plot(replication, row)
        figures.append((row, gallery.add(replication.name, f"pooled_{number}", figure)))
    return {"of": replication, "figures": figures, "data": payload.replicates_data(replication)}


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("genemoment.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(
        phrases=phrases,
        omissions=omissions,
        methods_paragraph=methods_paragraph,
        replicates_paragraph=replicates_paragraph,
        score_effect=score_effect,
        scale_of=EffectScale.of,
        forest_rows=forest.ROWS,
        static=_static,
    )
    environment.filters.update(
        counted=counted,
        listed=phrases.listed,
        probability=phrases.probability,
        thousands="{:,}".format,
        with_code=_with_code,
        capitalised=phrases.capitalised,
        score=lambda z: f"{z:.1f}" if z == z else "",
        yaml=_as_yaml,
    )
    return environment


def _static(name: str) -> Markup:
    return Markup((files("genemoment.report") / "static" / name).read_text(encoding="utf-8"))


def _with_code(message: str) -> Markup:
    """Messages are written for the terminal, with settings and commands in backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(message))))


def _as_yaml(value: Any) -> str:
    return yaml.safe_dump(value, sort_keys=False, allow_unicode=True)
