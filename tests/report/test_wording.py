import pytest
from folders import Group, analysis, typical_groups, write_folder

from genemoment.report.terminal import closing_lines, headlines
from genemoment.results.folder import Results
from genemoment.results.question import Procedure, Sides
from genemoment.wording import omissions
from genemoment.wording.caution_texts import group_cautions
from genemoment.wording.intervals import Effect, EffectScale
from genemoment.wording.once import said_once
from genemoment.wording.phrases import change_by_arm
from genemoment.wording.stories import answers


def answer_of(folder, groups=None, **settings):
    write_folder(folder, analysis("a", groups or typical_groups(), **settings), compare=False)
    return answers(Results(folder))["a"]


def results_of(folder, groups=None, **settings):
    return answer_of(folder, groups, **settings).analysis


def test_a_run_without_hits_names_what_came_closest(tmp_path):
    groups = {"NEAR": Group({"X": 2.1}, p=0.04), "FAR": Group({"Y": 0.1}, p=0.9, marginal=1e-9)}
    answer = answer_of(tmp_path, groups)
    assert answer.closest("value") == "The closest was NEAR, led by X (q = 0.080)."
    assert answer.closest("enriched") == "Nothing came close (smallest q = 0.50)."
    first, second, *_ = headlines(tmp_path)
    assert first.startswith("a: No programme goes with growth, and no gene or group adds")
    assert second.endswith("not significant but close: X (q = 0.080)")


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({}, "goes with lower growth; slope -0.50 (-0.70 to -0.30) per SD"),
        (
            {"outcome_levels": ["ER_neg", "ER_pos"]},
            "higher in ER_neg; odds ratio 0.61 (0.50-0.74) per SD, for ER_pos against ER_neg",
        ),
        ({"outcome_levels": ["0", "1"], "kind": "risk"}, "higher where growth = 0; difference in"),
        ({"event": "died"}, "goes with longer survival; hazard ratio 0.61 (0.50-0.74) per SD"),
        ({"versus": "decay"}, "lower slope for growth than for decay"),
        (
            {"kind": "change", "outcome_levels": ["mock", "drug"]},
            "lower in drug than in mock; log fold change -0.50 (-0.70 to -0.30); q",
        ),
        ({"kind": "change"}, "falls with growth; log fold change -0.50 (-0.70 to -0.30) per unit"),
        ({"kind": "change", "arms": ["old", "new"]}, "rises less in old than in new"),
        (
            {"event": "died", "arms": ["old", "new"]},
            "lower hazard ratio in old than in new; hazard ratio per SD higher score: "
            "1.00 (0.82-1.22) in old, 1.65 (1.36-2.01) in new; "
            "ratio 0.61 (0.50-0.74), old over new",
        ),
    ],
)
def test_a_programme_is_told_in_the_users_words(tmp_path, settings, told):
    answer_of(tmp_path, **settings)
    assert f"DNA repair: {told}" in headlines(tmp_path)[2]


@pytest.mark.parametrize(
    ("alone", "caution"),
    [
        (3, []),
        (-6, ["opposite sign alone: higher in normal"]),
        (-1, ["opposite sign alone, but no clear association"]),
    ],
)
def test_a_hit_of_one_gene_is_that_gene_and_a_reversed_sign_is_told(tmp_path, alone, caution):
    group = Group({"ESR1": 6, "Q": 0}, p=1e-8, alone={"ESR1": alone}, cells={"n_listed": 200})
    (story,) = answer_of(tmp_path, {"XENO": group}, outcome_levels=["normal", "tumour"]).conditional
    assert story.heading == "ESR1, in 1 group"
    assert story.reading == "higher in tumour, given other genes"
    assert story.cautions == caution


@pytest.mark.parametrize(
    ("first", "second", "told"),
    [
        (2.5, 0.9, "rises more in old than in new"),
        (-0.5, -2, "falls less in old than in new"),
        (2.5, -0.1, "rises in old, and not in new"),
        (0.1, -2.5, "falls in new, and not in old"),
        (-1, 1.2, "falls in old and rises in new"),
    ],
)
def test_the_changes_of_two_arms_are_told_as_they_go(first, second, told):
    assert change_by_arm(Sides("arm", "old", "new", "chosen"), first, second) == told


def test_a_programme_with_few_measured_members_is_flagged(tmp_path):
    group = Group(dict.fromkeys("ABCDEFG", 1), enriched=1e-6, cells={"n_listed": 105})
    (story,) = answer_of(tmp_path, {"G": group}).programmes
    assert story.cautions == ["only 7 of 105 genes measured"]


def test_a_warning_that_every_group_carries_reaches_the_terminal_once(tmp_path):
    groups = {"A": Group({"X": 1}, twins={"X": "Z"})}
    write_folder(tmp_path, analysis("a", groups), analysis("b", groups))
    results = Results(tmp_path)
    (warning,) = [line for line in closing_lines(results, answers(results)) if "near-twin" in line]
    assert warning.startswith("Warning: Of 1 tested group, 1 (A) has a gene")


def test_many_analyses_get_a_line_each(tmp_path):
    hits = {"a": {"S": Group({"NQO1": 6}, p=1e-8)}, "b": {"S": Group({"EGFR": -6}, p=1e-8)}}
    quiet = {"S": Group({"X": 1})}
    write_folder(tmp_path, *(analysis(n, hits.get(n, quiet), outcome=n) for n in "abcd"))
    assert headlines(tmp_path) == [
        "Findings (+ goes with a higher value of the outcome):",
        "  a: given all other genes: NQO1 (+)",
        "  b: given all other genes: EGFR (-)",
        "No finding: c and d.",
    ]


@pytest.mark.parametrize(
    ("is_ratio", "effect", "text"),
    [
        (False, (1234.5, 1000, 1469), "1234 (1000 to 1469)"),
        (False, (0.00012, 0.0001, 0.00014), "0.000120 (0.000100 to 0.000140)"),
        (False, (2, 1, float("nan")), "2.0 (1.0 to unbounded)"),
        (True, (5, -3, 800), "148 (0.05-unbounded)"),
        (True, (30, 1, float("inf")), "above 2.72"),
        (False, (-0.001, -0.3, 0.3), "0.00 (-0.30 to 0.30)"),
        (True, (float("nan"),), ""),
    ],
)
def test_intervals_have_the_digits_that_they_need(is_ratio, effect, text):
    assert EffectScale("", is_ratio).interval(Effect(*effect)).replace("\N{EN DASH}", "-") == text


def test_a_replicated_group_with_opposite_signs_is_pointed_out(tmp_path):
    pair = [analysis(name, {"G": Group({"X": z}, p=1e-6)}) for name, z in [("a", 5), ("b", -5)]]
    write_folder(tmp_path, *pair, replicates={"set": {"analyses": ["a", "b"]}})
    *_, answer, _, gene = headlines(tmp_path)
    assert "In 1 of the groups that replicate given other genes, a driver gene changes" in answer
    assert gene.strip() == "X, in 1 group: its sign changes between analyses"


def test_everything_left_out_is_listed_with_its_reason(tmp_path):
    dropped = {"what": "samples", "count": 2, "reason": "have no age", "examples": ["S1", "S2"]}
    records = {"analysis": {"left_out": [dropped], "warnings": ["Look at S3."]}}
    results = results_of(
        tmp_path, records=records, procedure=Procedure(cautions=["small_cohort"]), min_size=4
    )
    assert omissions.left_out(results) == [
        omissions.Omission(*dropped.values()),
        omissions.Omission("groups", 1, "have fewer than 4 genes in the data", ["TINY"]),
    ]
    recorded, small = omissions.analysis_warnings(results)
    assert small.startswith("The analysis has 40 samples.")
    assert recorded == "Look at S3."


@pytest.mark.parametrize(("others", "at_the_top"), [({"Y": "Z"}, 1), ({}, 0)])
def test_a_warning_on_every_group_moves_to_the_top(tmp_path, others, at_the_top):
    groups = {"A": Group({"X": 1}, twins={"X": "Z"}), "B": Group({"Y": 1}, twins=others)}
    results = results_of(tmp_path, groups)
    assert len(omissions.analysis_warnings(results)) == at_the_top
    assert len(group_cautions(results)) == 1 - at_the_top


def test_what_is_said_of_many_analyses_is_said_once():
    said = {f"y{n}": ["Look at S3.", f"The column 'y{n}' lacks {n} values."] for n in range(500)}
    first, second = said_once(said)
    assert first == "Look at S3."
    assert second.startswith("y0: The column 'y0' lacks 0 values.") and "494 more" in second
