"""What the figures draw is read back from their axes."""

import shutil
import subprocess
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from folders import SCRIPT, Group, analysis, typical_groups, write_folder
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy import stats
from statsmodels.duration.survfunc import SurvfuncRight

import genemoment as gm
from genemoment.plot import diagnostics, drawing, heat_table, kaplan_meier
from genemoment.plot.saving import save
from genemoment.plot.score_plots import finding_outcome, group_outcome
from genemoment.report.build import write_report
from genemoment.report.calibration import write_calibration_figure
from genemoment.report.gallery import Gallery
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
PLAIN = {"G": Group({"X": 1})}


def results_of(folder, groups=PLAIN, **settings):
    return Results(write_folder(folder, analysis("a", groups, **settings), compare=False))


def drawn(function, *arguments, **options):
    ax = Figure().add_subplot()
    function(*arguments, ax=ax, **options)
    return ax


def lines(ax, colour):
    return [line for line in ax.lines if to_hex(line.get_color()) == to_hex(colour)]


def test_every_figure_is_saved_inside_the_folder_as_svg_and_pdf(reported):
    kinds = ["qq", "histogram", "evidence", "samples", "programmes", "genes", "finding_3_outcome"]
    kinds += [f"finding_{number}_{kind}" for number in (1, 2) for kind in ("outcome", "genes")]
    stems = {f"{name}_{kind}" for name in ("first", "second", "by_i_arm_i") for kind in kinds}
    for suffix in ("svg", "pdf"):
        saved = {path.stem for path in (reported / "figures").glob(f"*.{suffix}")}
        assert saved == stems | {"comparison_heatmap", "growth_pooled_1"}


@pytest.mark.parametrize("name", [SCRIPT, "$a_{$ (b\\", "TGF-\N{GREEK SMALL LETTER BETA} é"])
def test_text_stays_text_and_the_bytes_ignore_the_users_matplotlib(name, tmp_path):
    results = results_of(tmp_path, {name: Group({"X": 1})})
    answer, paths = answers(results)["a"], [tmp_path / "a.svg", tmp_path / "a.pdf"]

    def files():
        save(group_outcome(results, answer, next(answer.analysis.groups.itertuples())), paths)
        return [path.read_bytes() for path in paths]

    svg, pdf = files()
    with mpl.rc_context({"text.usetex": True, "pdf.fonttype": 3, "font.size": 30}):
        assert files() == [svg, pdf]
    assert name in ElementTree.fromstring(svg).itertext()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    if shutil.which("pdftotext"):
        read = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
        assert name in read.stdout.decode()


def test_a_figure_follows_the_users_style_and_stays_on_their_axes(reported):
    style = {"axes.prop_cycle": mpl.cycler(color=["#111111", "#00ff00"]), "font.size": 17}
    with mpl.rc_context(style):
        figure = Figure()
        left, right = figure.subplots(1, 2)
        results = gm.read(reported)
        assert gm.plot.outcome(results, "BYSTANDER", analysis="first", ax=right) is figure
        assert len(lines(right, "#111111")[0].get_xdata()) == 40
    assert right.xaxis.label.get_fontsize() == 17
    assert not left.lines


@pytest.mark.parametrize(
    ("group", "options", "message"),
    [
        ("MITOSIS", {"analysis": "first", "ax": (1, 2)}, "must be one matplotlib Axes"),
        ("MITOSIS", {}, "several analyses. Set `analysis` to one of 'first'"),
        ("cell cycel", {"analysis": "first"}, "Did you mean 'CELL_CYCLE'"),
        ("TINY", {"analysis": "first"}, "fewer than 3 genes"),
    ],
)
def test_what_cannot_be_drawn_is_named(reported, group, options, message):
    with pytest.raises(gm.InputError, match=message):
        gm.plot.outcome(gm.read(reported), group, **options)


@pytest.mark.parametrize(
    ("design", "arms"),
    [("numeric", False), ("levels", True), ("survival", True), ("within", False)],
)
def test_nothing_leaves_its_figure_however_long_the_names(tmp_path, design, arms):
    groups = {LONG + name: group for name, group in typical_groups().items()}
    settings = DESIGNS[design] | ({"arms": [LONG, "B"]} if arms else {})
    results, group = results_of(tmp_path, groups, outcome=LONG, **settings), LONG + "CELL_CYCLE"
    with mpl.rc_context({"backend": "agg"}):
        figures = [gm.plot.outcome(results, group), gm.plot.genes(results, group)]
        figures += [gm.plot.programmes(results), gm.plot.samples(results)]
    for figure in figures:
        figure.draw_without_rendering()
        used = figure.get_tightbbox()
        assert min(used.x0, used.y0) > -0.02 and (used.p1 < figure.get_size_inches() + 0.02).all()
        mpl.pyplot.close(figure)


def test_kaplan_meier_curves_bands_and_numbers_at_risk_agree_with_statsmodels(tmp_path):
    results = results_of(tmp_path, n_samples=120, event="died")
    summary, score = results.summaries[0], results.scores("a").iloc[0].to_numpy()
    times, events = np.array(summary.outcome_values), np.array(summary.events)
    assert events[times == 0].any()
    ax = drawn(gm.plot.outcome, results, "G")
    for colour, rows in [("C1", score > np.median(score)), ("C0", score < np.median(score))]:
        expected = SurvfuncRight(times[rows], events[rows])
        x, y = lines(ax, colour)[0].get_data()
        np.testing.assert_allclose(x[1:-1], expected.surv_times)
        np.testing.assert_allclose(y[1:-1], expected.surv_prob, atol=1e-12)
        counts = [text.get_text() for text in ax.texts if text.get_color() == colour]
        at_risk = [str(sum(times[rows] >= tick)) for tick in ax.get_xticks()]
        assert [count for count in counts if count.isdigit()] == at_risk
        low = kaplan_meier.kaplan_meier(times[rows], events[rows]).low[:-1]
        share, error = expected.surv_prob[:-1], expected.surv_prob_se[:-1]
        np.testing.assert_allclose(low, share ** np.exp(-1.959964 * error / share / np.log(share)))
    assert any(text.get_text().startswith("Hazard ratio per SD\n1.11 (0.91") for text in ax.texts)


def test_survival_curves_can_be_cropped_and_retitled(tmp_path):
    ax = drawn(gm.plot.outcome, results_of(tmp_path, event="died"), "G")
    ax.set(xlim=(0, 2.5), title="Mine")
    ax.figure.draw_without_rendering()
    right = ax.get_window_extent().x1
    counts = [text.get_window_extent() for text in ax.texts if text.get_text().isdigit()]
    shown = [box for box in counts if box.width > 1]
    assert len(shown) == 6 and all(box.x0 < right for box in shown)
    assert ax.title.get_window_extent().y0 >= ax.get_legend().get_window_extent().y1


def test_the_survival_figure_of_a_group_finding_says_that_its_test_used_no_score(tmp_path):
    results = results_of(tmp_path, typical_groups(), event="died")
    answer = answers(results)["a"]
    programme, group, _ = (finding_outcome(results, answer, s).caption for s in answer.stories)
    assert "median score" in programme and "test use the score itself" in programme
    assert "median driver sum" in group and "the test used no such sum" in group


def test_a_line_joins_the_two_levels_of_each_subject(tmp_path):
    design = {"outcome_levels": ["normal", "tumour"], "outcome_values": [0, 1, 0, 1, 1, 0]}
    results = results_of(tmp_path, n_samples=6, subjects=[0, 1, 1, 0, 0, 2], **design)
    score = results.scores("a").iloc[0].to_numpy()
    first, second, _ = drawn(gm.plot.outcome, results, "G").collections[0].get_segments()
    np.testing.assert_allclose(first, [[0, score[0]], [1, score[3:5].mean()]])
    np.testing.assert_allclose(second, [[0, score[2]], [1, score[1]]])


def test_the_heat_map_of_genes_orders_its_samples_by_the_outcome(tmp_path):
    results = results_of(tmp_path)
    genes, _ = drawn(gm.plot.genes, results, "G").images
    order = np.argsort(results.summaries[0].outcome_values)
    np.testing.assert_allclose(genes.get_array(), results.leading("a").to_numpy()[:, order])


def test_the_forest_plot_draws_each_arms_interval_and_names_the_two(reported):
    ax = drawn(gm.plot.programmes, Results(reported), analysis="../by <i>arm</i>")
    for colour, effect in (("C0", 0), ("C1", 0.5)):
        ends = lines(ax, colour)[0].get_xdata()
        np.testing.assert_allclose(ends, [effect - 0.196, effect + 0.196], atol=1e-4)
    assert any(text.get_text().endswith("<b>treated</b>\nminus _control") for text in ax.texts)


def test_without_a_hit_the_closest_or_the_chosen_groups_are_drawn(tmp_path):
    results = results_of(tmp_path, {"FAR": Group({"X": 1}), "NEAR": Group({"Y": 1}, enriched=0.1)})
    for groups, labels in [(None, ["NEAR", "FAR"]), (["FAR"], ["FAR"])]:
        ax = drawn(gm.plot.programmes, results, groups)
        assert [label.get_text() for label in ax.get_yticklabels()] == labels


def test_the_qq_plot_marks_the_hits_at_their_p_values(reported):
    ax = drawn(diagnostics.qq_drawing(Results(reported).analyses["first"]).on)
    x, y = lines(ax, "C1")[0].get_data()
    np.testing.assert_allclose(10**-x, np.array([1, 2, 3]) / 40)
    np.testing.assert_allclose(y, [12, 9, 6])


def test_the_chance_band_is_that_of_the_smallest_of_uniform_p_values():
    top = diagnostics.chance_band(100)[2].max()
    np.testing.assert_allclose(10**-top, stats.beta(1, 100).ppf(0.025))


def test_the_comparison_shows_directions_marks_hits_and_leaves_the_untested_blank(tmp_path):
    down = Group({"X": -1}, enriched=1e-4, effect=(-1, 0.1))
    first = analysis("a", {"BOTH": down, "HIT": Group({"Y": -5}, p=1e-5)})
    second = analysis("b", {"BOTH": Group({"X": 1}, enriched=0.1)})
    found = answers(Results(write_folder(tmp_path, first, second)))
    genes, _, programmes = heat_table.heat_blocks(list(found.values()))
    assert (genes.labels, programmes.labels) == (["Y"], ["BOTH"])
    np.testing.assert_allclose(genes.strength, [[np.log10(2 * stats.norm.sf(5)), np.nan]])
    np.testing.assert_allclose(programmes.strength, [[-4, 1]])
    assert genes.hits.tolist() == programmes.hits.tolist() == [[True, False]]


def test_a_calibration_that_fails_is_shown_beside_the_answer(tmp_path, visit):
    draws = pd.DataFrame(cells(1) * 50).assign(analysis="a")
    too_small = np.random.default_rng(0).random(len(draws)) ** 2
    draws = draws.assign(p_value=too_small, p_max=too_small, p_sum=too_small)
    write_folder(tmp_path, analysis("a", PLAIN))
    write_table(tmp_path / "calibration.tsv", summarise(draws))
    write_table(tmp_path / "calibration_draws.tsv.gz", draws)
    write_report(tmp_path, calibrated=True)
    page = visit(tmp_path)
    assert "test: too many false alarms" in page.locator(".lead").inner_text()
    assert page.locator("#analysis-1-calibration img").count() == 2
    write_calibration_figure(draws, tmp_path / "alone.svg")
    assert "800 simulated null tests" in (tmp_path / "alone.svg").read_text()


@pytest.mark.parametrize(("inches", "font"), [(3, 10), (5.6, 10), (5.6, 16)])
def test_a_long_legend_stays_inside_a_narrow_panel(inches, font):
    with mpl.rc_context({"font.size": font}):
        figure = Figure((2 * inches, 4))
        ax = figure.add_subplot(1, 2, 2)
        drawing.legend_above(ax, [(f"$^^{10 + n}$", drawing.key("C0")) for n in range(8)])
        figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().x1 < figure.bbox.x1


def test_an_analysis_keeps_its_stem_whichever_are_drawn(tmp_path):
    names = ["y_ER+", "y_ER-", "CD4+", "甲", "乙"]
    stems = [Gallery(tmp_path, names).add(name, "groups", None).stem for name in names]
    assert [stem.removesuffix("_groups") for stem in stems] == [
        *("y_ERpos", "y_ERneg", "CD4", "analysis", "analysis_2")
    ]
