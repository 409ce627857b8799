from folders import Group, analysis, write_folder

from genemoment.results.folder import Results


def findings(folder, **scores):
    """Every group is a hit, and the first is the strongest."""
    groups = {name: Group(z, p=1e-9 * (1 + n)) for n, (name, z) in enumerate(scores.items())}
    return (
        Results(write_folder(folder, analysis("a", groups), compare=False)).analyses["a"].findings
    )


def members(found):
    return [[hit.group for hit in finding.groups] for finding in found]


def test_forty_pathways_with_one_driver_are_one_finding(tmp_path):
    pathways = {f"P{n}": {"TP53": 6, f"G{n}": 1} for n in range(40)}
    found = findings(tmp_path, **pathways, OTHER={"MYC": -5, "G1": 1})
    assert members(found) == [list(pathways), ["OTHER"]]
    assert [finding.drivers for finding in found] == [{"TP53": 6}, {"MYC": -5}]


def test_a_group_that_holds_two_signals_does_not_chain_them(tmp_path):
    found = findings(tmp_path, A={"X": 8}, BRIDGE={"X": 7, "Y": 5}, B={"Y": 5})
    assert members(found) == [["A", "BRIDGE"], ["B"]]


def test_a_hit_whose_main_driver_is_its_own_stands_alone(tmp_path):
    assert members(findings(tmp_path, A={"X": 8}, B={"X": 3, "Y": 6})) == [["A"], ["B"]]


def test_many_small_effects_are_described_by_the_leading_half(tmp_path):
    (finding,) = findings(tmp_path, A={"U": 2, "V": -1.9, "W": 1.5, "X": 1.4, "Y": 1.3})
    assert finding.diffuse
    assert finding.drivers == {"U": 2, "V": -1.9}


def test_of_programmes_with_one_q_value_the_one_whose_genes_stand_out_most_leads(tmp_path):
    def programme(gene, p, by_genes):
        return Group({gene: 5}, enriched=p, cells={"p_competitive": by_genes})

    groups = {"MILD": programme("X", 0.003, 1e-3), "CLEAR": programme("Y", 0.004, 1e-19)}
    results = Results(write_folder(tmp_path, analysis("a", groups), compare=False))
    assert results.findings["name"].tolist() == ["CLEAR", "MILD"]
