import shutil
import subprocess
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from folders import SCRIPT, Group, analysis, typical_groups, write_folder
from matplotlib import cbook
from scipy import stats
from statsmodels.duration.survfunc import SurvfuncRight

from genemoment.report.build import write_report
from genemoment.report.calibration import write_calibration_figure
from genemoment.report.drawing import canvas
from genemoment.report.drawing.canvas import Dots, Lines, Picture, Text, text_width
from genemoment.report.drawing.pdf import as_pdf
from genemoment.report.drawing.svg import as_svg
from genemoment.report.figures import comparison, diagnostics, forest, survival
from genemoment.report.figures.leading import leading_heat_map
from genemoment.report.figures.outcome import box_statistics, outcome_plot
from genemoment.results.folder import Results, write_table
from genemoment.study.scenarios import cells
from genemoment.study.trust import summarise
from genemoment.wording.stories import answers

LONG = "A very long name, " * 8
DESIGNS = {
    "numeric": {},
    "levels": {"outcome_levels": [LONG, "yes"]},
    "survival": {"event": "died"},
    "within": {"subjects": [n // 2 for n in range(40)], "subject_use": "within"},
}


def marks(figure, kind, colour=None):
    found = [mark for mark in figure.marks if isinstance(mark, kind)]
    return [mark for mark in found if not colour or getattr(mark, "symbol", mark).colour == colour]


def read_off(figure, places, axis):
    """Values at these places, going by the labels of the ticks as a reader would."""
    ticks = [
        (mark.x if axis == "x" else mark.y - 3, float(mark.text.replace(canvas.MINUS, "-")))
        for mark in marks(figure, Text, canvas.MUTED)
        if mark.anchor == ("middle" if axis == "x" else "end") and mark.text[-1].isdigit()
    ]
    return np.polyval(np.polyfit(*np.transpose(ticks), 1), places)


def text_of(svg):
    return "".join(ElementTree.parse(svg).getroot().itertext())


def test_every_figure_is_saved_inside_the_folder_as_svg_and_pdf(reported):
    kinds = ["qq", "histogram", "evidence", "samples", "programmes", "genes", "finding_3_outcome"]
    kinds += [f"finding_{number}_{kind}" for number in (1, 2) for kind in ("outcome", "genes")]
    stems = {f"{name}_{kind}" for name in ("first", "second", "by_i_arm_i") for kind in kinds}
    for suffix in ("svg", "pdf"):
        saved = {path.stem for path in (reported / "figures").glob(f"*.{suffix}")}
        assert saved == stems | {"comparison_heatmap", "growth_pooled_1"}


@pytest.mark.parametrize("name", [SCRIPT, "$a_{$ (b\\", "TGF-\N{GREEK SMALL LETTER BETA} é"])
def test_text_stays_text_and_the_bytes_ignore_the_users_matplotlib(name, tmp_path):
    def files():
        figure, _ = outcome_plot(analysis("a", {})[0], np.arange(40.0), name, "score")
        return as_svg(figure), as_pdf(figure)

    svg, pdf = files()
    with mpl.rc_context({"text.usetex": True, "pdf.fonttype": 3, "font.size": 30}):
        assert files() == (svg, pdf)
    assert name in ElementTree.fromstring(svg).itertext()
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on the PATH")
    read = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
    assert name in read.stdout.decode()


@pytest.mark.parametrize("arms", [{}, {"arms": [LONG, "B"]}])
@pytest.mark.parametrize("design", DESIGNS)
def test_nothing_leaves_its_figure_however_long_the_names(tmp_path, design, arms):
    groups = {LONG + name: group for name, group in typical_groups().items()}
    one = analysis("a", groups, outcome=LONG, **DESIGNS[design], **arms)
    (answer,) = answers(Results(write_folder(tmp_path, one))).values()
    summary, score = answer.summary, np.linspace(-2, 2, 40)
    genes = pd.DataFrame([score, -score], [LONG, "B"])
    for figure in [
        outcome_plot(summary, score, LONG, "score")[0],
        leading_heat_map(summary, genes, score, LONG)[0],
        forest.programmes_plot(answer),
        forest.genes_plot(answer),
        diagnostics.samples_plot(summary),
        diagnostics.evidence_plot(answer),
    ]:
        corners = [mark.points.reshape(-1, 2) for mark in marks(figure, Dots | Lines)]
        for text in marks(figure, Text):
            shift = {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
            along = (np.array([0, 1]) - shift) * text_width(text.text, text.size, text.bold)
            angle = np.radians(text.angle)
            corners.append(np.c_[text.x + along * np.cos(angle), text.y - along * np.sin(angle)])
        corners = np.vstack(corners)
        assert (corners >= 0).all() and (corners <= [figure.width, figure.height]).all()


def test_kaplan_meier_curves_and_numbers_at_risk_agree_with_statsmodels():
    summary, _ = analysis("a", {}, n_samples=120, event="died")
    times, events = np.array(summary.outcome_values), np.array(summary.events)
    assert events[times == 0].any()
    score = np.random.default_rng(0).normal(size=120)
    figure, _ = outcome_plot(summary, score, "G", "score")
    for colour, rows in [
        (canvas.UP, score > np.median(score)),
        (canvas.DOWN, score < np.median(score)),
    ]:
        expected = SurvfuncRight(times[rows], events[rows])
        np.testing.assert_array_equal(
            survival.at_risk(times[rows], expected.surv_times), expected.n_risk
        )
        (curve,) = marks(figure, Lines, colour)
        x, y = curve.points[0, 2:-1:2].T
        np.testing.assert_allclose(read_off(figure, x, "x"), expected.surv_times, atol=1e-9)
        np.testing.assert_allclose(read_off(figure, y, "y"), expected.surv_prob, atol=1e-9)
        counts = marks(figure, Text, colour)[1:]
        moments = read_off(figure, [text.x for text in counts], "x").round(6)
        assert [int(text.text) for text in counts] == [sum(times[rows] >= t) for t in moments]


def test_boxes_are_tukeys():
    values = np.random.default_rng(0).standard_t(2, 200)
    (expected,) = cbook.boxplot_stats(values)
    names = ("whislo", "q1", "med", "q3", "whishi")
    np.testing.assert_allclose(box_statistics(values), [expected[name] for name in names])


def test_a_line_joins_the_two_levels_of_each_subject():
    subjects, levels = [0, 1, 1, 0, 0, 2], [0, 1, 0, 1, 1, 0]
    design = {"outcome_levels": ["normal", "tumour"], "outcome_values": levels}
    summary, _ = analysis("a", {}, n_samples=6, subjects=subjects, **design)
    figure, _ = outcome_plot(summary, np.array([1.0, 5, 2, 3, 4, 0]), "G", "score")
    (pairs,) = marks(figure, Lines, canvas.NEUTRAL)
    np.testing.assert_allclose(read_off(figure, pairs.points[..., 1], "y"), [[1, 3.5], [2, 5]])


def test_the_heat_map_of_genes_orders_its_samples_by_the_outcome():
    summary, _ = analysis("a", {})
    genes = pd.DataFrame([summary.outcome_values], ["RISES"])
    figure, _ = leading_heat_map(summary, genes, np.zeros(40), "G")
    red, _, blue, _ = marks(figure, Picture)[1].pixels[0].T.astype(int)
    assert (np.diff(np.sign(red - blue)) >= 0).all() and red[0] < blue[0] and red[-1] > blue[-1]


def test_the_forest_plot_draws_each_arms_interval(reported):
    figure = forest.programmes_plot(answers(Results(reported))["../by <i>arm</i>"])
    for symbol, effect in zip(canvas.PAIR, (0, 0.5), strict=True):
        (line,) = marks(figure, Lines, symbol.colour)
        ends = read_off(figure, line.points[0, :, 0], "x")
        np.testing.assert_allclose(ends, [effect - 0.196, effect + 0.196], atol=1e-4)


def test_the_qq_plot_marks_the_hits_at_their_p_values(reported):
    figure = diagnostics.qq_plot(Results(reported).analyses["first"])
    x, y = marks(figure, Dots, canvas.OWN)[0].points.T
    np.testing.assert_allclose(10 ** -read_off(figure, x, "x"), np.array([1, 2, 3]) / 40)
    np.testing.assert_allclose(read_off(figure, y, "y"), [12, 9, 6])


def test_the_chance_band_is_that_of_the_smallest_of_uniform_p_values():
    top = diagnostics.chance_band(100)[2].max()
    np.testing.assert_allclose(10**-top, stats.beta(1, 100).ppf(0.025))


def test_the_comparison_shows_directions_marks_hits_and_leaves_the_untested_blank(tmp_path):
    down = Group({"X": -1}, enriched=1e-4, effect=(-1, 0.1))
    first = analysis("a", {"BOTH": down, "HIT": Group({"Y": -5}, p=1e-5)})
    second = analysis("b", {"BOTH": Group({"X": 1}, enriched=0.1)})
    found = answers(Results(write_folder(tmp_path, first, second)))
    genes, _, programmes = comparison.heat_map_blocks(list(found.values()))
    assert (genes.labels, programmes.labels) == (["Y"], ["BOTH"])
    np.testing.assert_allclose(genes.strength, [[np.log10(2 * stats.norm.sf(5)), np.nan]])
    np.testing.assert_allclose(programmes.strength, [[-4, 1]])
    assert genes.hits.tolist() == programmes.hits.tolist() == [[True, False]]


def test_a_calibration_that_fails_is_shown_beside_the_answer(tmp_path, visit):
    draws = pd.DataFrame(cells(1) * 50).assign(analysis="a")
    too_small = np.random.default_rng(0).random(len(draws)) ** 2
    draws = draws.assign(p_value=too_small, p_max=too_small, p_sum=too_small)
    write_folder(tmp_path, analysis("a", {"G": Group({"X": 1})}))
    write_table(tmp_path / "calibration.tsv", summarise(draws))
    write_table(tmp_path / "calibration_draws.tsv.gz", draws)
    write_report(tmp_path, calibrated=True)
    page = visit(tmp_path)
    assert "Too many false alarms" in page.locator(".lead").inner_text()
    assert page.locator("#analysis-1-calibration img").count() == 2
    write_calibration_figure(draws, tmp_path / "alone.svg")
    assert "800 simulated null tests" in text_of(tmp_path / "alone.svg")
