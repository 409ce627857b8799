"""The page, driven in chromium. The `visit` fixture also checks the console and the network."""

from xml.etree import ElementTree

import numpy as np
from folders import AWKWARD, SCRIPT, Group, analysis, write_folder
from in_process import noise, run, shifted
from scipy import stats

from genemoment.inference.tester import GroupTester
from genemoment.report import gallery, illustrating
from genemoment.report.build import write_report
from genemoment.report.gallery import Gallery
from genemoment.report.page import page_content, render_page
from genemoment.results.folder import Results
from genemoment.wording.stories import answers

SHOWN = ".panel:not([hidden])"


def names(page, section=".groups"):
    return page.locator(f"{SHOWN} {section} .paged td.group").all_text_contents()


def search(page, text, section=".groups"):
    page.locator(f"{SHOWN} {section} input[type=search]").fill(text)
    return names(page, section)


def sort_by(page, title):
    page.locator(f"{SHOWN} .groups thead").get_by_role("button", name=title).first.click()
    return names(page)


def open_group(page, name):
    page.locator(f"{SHOWN} .groups td.group").get_by_text(name, exact=True).click()
    return page.locator(f"{SHOWN} .detail")


def positions(plot):
    drawn = plot.locator(".point").evaluate_all(
        "(all) => all.map((one) => one.transform.baseVal[0].matrix).map(({e, f}) => [e, -f])"
    )
    return np.transpose(drawn)


def assert_figures_show(page):
    page.evaluate(
        "Promise.all([...document.images].map((one) => ((one.loading = 'eager'), one.decode())))"
    )
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")


def page_only(folder, one_analysis):
    return page_of(Results(write_folder(folder, one_analysis, compare=False)))


def page_of(results):
    """Write the page alone, without its figures."""
    folder = results.folder
    figures = Gallery(folder / "figures")
    text = render_page(page_content(results, answers(results), figures, None, False), figures)
    (folder / "report.html").write_text(text, encoding="utf-8")
    return folder


def test_the_question_and_answer_come_first(visit, reported):
    page = visit(reported)
    assert "growth" in page.locator(f"{SHOWN} h1").inner_text()
    answer = page.locator(f"{SHOWN} .answer")
    assert "1 programme goes with growth, and 1 gene and 1 group add" in answer.inner_text()
    programme, group, gene = page.locator(f"{SHOWN} .findings li").all_inner_texts()
    assert "goes with lower growth · slope -0.50 (-0.70 to -0.30) per SD" in programme
    assert "CDK1 ↑ CCNB1 ↓" in group
    assert "VEGFA, in 1 group" in gene
    assert answer.bounding_box()["y"] < 300
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert_figures_show(page)
    for link in page.locator("a[href]:not([href^='#'], [download])").all():
        assert (reported / link.get_attribute("href")).exists()


def test_search_finds_words_of_a_name_and_whole_genes(visit, reported):
    page = visit(reported)
    assert search(page, "cycle cell") == ["Cell cycle"]
    assert search(page, "cdk1") == ["Cell cycle", "MITOSIS"]
    assert search(page, "no such thing") == []
    assert page.locator(f"{SHOWN} .range").inner_text() == "No group matches."


def test_sorting_is_by_value_with_untested_groups_last(visit, reported):
    page = visit(reported)
    assert names(page)[:3] == ["Cell cycle", "MITOSIS", "HYPOXIA"]
    assert sort_by(page, "q, enriched")[0] == "DNA repair"
    assert "TINY" not in sort_by(page, "q, enriched")
    for _ in range(2):
        page.locator(f"{SHOWN} .next").click()
    assert names(page)[-2:] == ["DNA repair", "TINY"]


def test_an_opened_group_shows_its_genes_and_its_top_gene(visit, reported):
    card = open_group(visit(reported), "HYPOXIA")
    assert card.locator("tr.driver td").all_inner_texts()[:4] == [
        "VEGFA (twin: PGF)",
        "",
        "-5.00",
        "-5.00",
    ]
    assert "near-twin" in card.locator(".notice").inner_text()
    assert card.locator(".point").count() == 40


def test_the_plot_puts_each_sample_where_its_residuals_are(visit, reported):
    card = open_group(visit(reported), "MITOSIS")
    x, y = np.transpose(Results(reported).summaries[0].components)
    for pixels, residuals in zip(positions(card), (x, x + y), strict=True):
        assert np.corrcoef(pixels, residuals)[0, 1] > 0.999


def test_the_plot_can_be_saved(visit, reported):
    page = visit(reported)
    with page.expect_download() as download:
        page.locator(f"{SHOWN} .detail .save").click()
    assert "CDK1 expression" in "".join(
        ElementTree.parse(download.value.path()).getroot().itertext()
    )


def test_two_arms_are_drawn_apart(visit, reported):
    plot = visit(reported, "#analysis-3").locator(f"{SHOWN} .detail .scatter")
    arms = plot.locator("g:has(> .point)").all()
    assert [arm.locator(".point").count() for arm in arms] == [10, 30]
    assert plot.locator(".trend").count() == 2
    assert "<b>treated</b>" in plot.text_content()


def test_the_slopes_of_a_real_two_sample_hit_differ_as_the_effects_do(visit, tmp_path):
    rng = np.random.default_rng(0)
    genes, first = rng.normal(size=(160, 60)), np.arange(160) % 4 == 0
    outcome = np.where(first, 1, -1) * genes[:, 0] + rng.normal(size=160) / 2
    tester = GroupTester(genes, genes=list(map(str, range(60))), in_first_arm=first)
    groups = {"G": Group(dict.fromkeys("012"), result=tester.fit([0, 1, 2]).test(outcome))}
    page = visit(page_only(tmp_path, analysis("a", groups, n_samples=160, arms=["A", "B"])))
    arms = page.locator(".detail g:has(> .point)").all()
    (x_a, y_a), (x_b, y_b) = map(positions, arms)
    assert np.corrcoef(x_a, genes[first, 0])[0, 1] > 0.7
    assert np.corrcoef(x_b, genes[~first, 0])[0, 1] > 0.7
    steeper, other = stats.linregress(x_a, y_a), stats.linregress(x_b, y_b)
    assert steeper.slope - other.slope > 5 * np.hypot(steeper.stderr, other.stderr)


def test_an_untested_group_says_why(visit, reported):
    page = visit(reported)
    search(page, "tiny")
    assert "fewer than 3 genes" in open_group(page, "TINY").inner_text()


def test_a_finding_opens_its_groups(visit, reported):
    page = visit(reported)
    page.locator(f"{SHOWN} .lead [data-finding='2']").click()
    assert names(page) == ["Cell cycle", "MITOSIS"]


def test_a_finding_leads_to_its_figures(visit, reported):
    page = visit(reported)
    page.locator(f"{SHOWN} .lead").get_by_role("link", name="VEGFA").click()
    finding = page.locator("#analysis-1-finding-3[open]")
    assert finding.locator("img").count() == 1
    assert finding.locator(".residual .point").count() == 40


def test_many_analyses_open_on_a_line_each_and_figures_may_stay_in_their_folder(
    visit, tmp_path, monkeypatch
):
    monkeypatch.setattr(gallery, "MAX_EMBEDDED_BYTES", 30_000)
    monkeypatch.setattr(illustrating, "_ANALYSES_DRAWN", 3)
    records = {"cohort": {"warnings": ["Look at S3."], "left_out": []}}
    drugs = [
        analysis(
            f"drug{n}",
            {f"S{k}": Group({f"G{n}{k}": 6 - k / 10}, p=1e-8 * (k + 1)) for k in range(4)},
            outcome=f"drug{n}",
            records=records,
        )
        for n in range(7)
    ]
    write_report(write_folder(tmp_path, *drugs))
    page = visit(tmp_path)
    first_screen = page.locator(f"{SHOWN} .lead").inner_text()
    assert "drug6 none G60 ↑ q = 4.0e-8 G61 ↑" in " ".join(first_screen.split())
    assert first_screen.count("Look at S3.") == first_screen.count("↑: goes with") == 1
    page.locator(".chooser").select_option(label="drug2")
    findings = page.locator("#analysis-3:not([hidden]) .illustrated")
    assert "genemoment plot" in findings.inner_text()
    assert findings.locator(".finding img").first.get_attribute("src").startswith("figures/")
    assert_figures_show(page)


def test_the_columns_used_are_shown_and_the_log_is_folded(visit, tmp_path):
    columns = [{"name": "age", "role": "covariate", "summary": "26 to 999"}]
    records = {"analysis": {"facts": {"columns": columns}, "notes": ["Tabs divide the cells."]}}
    page = visit(page_only(tmp_path, analysis("a", {"G": Group({"X": 1})}, records=records)))
    assert page.locator(".used td").all_inner_texts() == list(columns[0].values())
    assert not page.get_by_text("Tabs divide the cells.").is_visible()
    assert not page.locator("#settings pre").is_visible()


def test_names_stay_text(visit, reported):
    page = visit(reported)
    for name in AWKWARD:
        assert name in search(page, name)
        card = open_group(page, name)
        assert card.locator("h3").text_content() == name
        assert card.locator(".scores td").first.text_content() == name
    assert page.locator("b, i, img[src=x]").count() == 0


def test_a_hit_named_like_a_script_stays_text(visit, tmp_path):
    groups = {SCRIPT: Group({SCRIPT: 6.0}, p=1e-8, collection=SCRIPT)}
    records = {"cohort": {"warnings": [f"Set `scale` for {SCRIPT}"]}}
    page = visit(page_only(tmp_path, analysis(SCRIPT, groups, outcome=SCRIPT, records=records)))
    assert page.locator(".lead .notice li").text_content() == f"Set scale for {SCRIPT}"
    assert page.locator(".findings .name").text_content() == SCRIPT
    assert SCRIPT in page.locator("h1").text_content()
    assert SCRIPT not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_comparison_has_its_own_tab(visit, reported):
    page = visit(reported)
    page.get_by_role("link", name="Compare analyses").click()
    assert "3 groups replicate" in page.locator(".replicates .answer").inner_text()
    assert search(page, "vegfa", ".replicates") == ["HYPOXIA"]
    assert "pooled slope -0.50" in page.locator(".replicates .programmes").inner_text()
    page.locator(".side-by-side .test").select_option("q_enriched")
    assert names(page, ".side-by-side")[0] == "DNA repair"
    assert search(page, "alert(1)", ".side-by-side") == [SCRIPT]


def test_a_run_in_which_nothing_was_tested_still_opens(visit, tmp_path):
    groups = {"ABSENT": Group({}, status="no_genes")}
    write_report(write_folder(tmp_path, analysis("a", groups), analysis("b", groups)))
    page = visit(tmp_path)
    assert "No group could be tested" in page.locator(f"{SHOWN} .answer").inner_text()
    assert "no gene in the data" in page.locator(f"{SHOWN} .detail").inner_text()


def test_ten_thousand_groups_put_one_page_of_rows_in_the_document(visit, tmp_path):
    rng = np.random.default_rng(0)
    groups = {
        f"SET_{n:05}": Group({f"G{n + k}": rng.normal() for k in range(5)}, p=rng.random())
        for n in range(10_000)
    }
    page = visit(page_only(tmp_path, analysis("large", groups)))
    assert page.locator(".range").inner_text().endswith("of 10,000")
    assert page.evaluate("document.querySelectorAll('*').length") < 1500
    sort_by(page, "Group")
    assert sort_by(page, "Group")[0] == "Set 09999"
    assert search(page, "G10003") == ["Set 09999"]
    assert open_group(page, "Set 09999").locator(".point").count() == 40


def test_an_experiment_opens_on_its_contrasts_and_has_no_empty_conditional_list(visit, tmp_path):
    day = np.tile([0, 3, 7], 3)
    X = shifted(noise(9), "set0", (day == 7) * 2 + (day == 3) * np.repeat([0.5, 3, 2], 3))
    results = run(tmp_path, X, {"day": day}, condition="day", reference="0", only=None)
    page = visit(page_of(results))
    assert page.locator(f"{SHOWN} h1").inner_text() == "Which gene groups change with day?"
    early, late = page.locator(".grid td").all_inner_texts()
    assert "↑" in late and "↑" not in early
    assert page.locator(f"{SHOWN} .lead").inner_text().count("conditional test") == 1
    page.locator(".grid").get_by_role("link", name="day = 3").click()
    assert "set0" in page.locator("#analysis-1:not([hidden]) .leads").inner_text()
    assert page.locator(f"{SHOWN} .lists .own").count() == 0
    headings = " ".join(page.locator(f"{SHOWN} .groups thead th").all_inner_texts())
    assert "Log fold change" in headings and "conditional" not in headings
    assert names(page)[0] == "set0"
