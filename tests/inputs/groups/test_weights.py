"""The weights and directions of a long table."""

import pytest

from genemoment.errors import InputError
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.groups import read_collection
from genemoment.inputs.record import Record
from genemoment.inputs.settings import GroupSource

SIGNED = {"p": {"A": 1, "B": -1}, "q": {"C": -1}}


@pytest.fixture
def read(write):
    """Each group's weights, and the whole record as one text."""

    def weights(text, genes="ABCD", name="net.csv", **settings):
        source, record = GroupSource(file=write(text, name).path, **settings), Record()
        groups = read_collection(source, KnownGenes({"gene": genes}), record)
        assert all(list(g.weights or g.genes) == list(g.genes) for g in groups)
        return {group.name: group.weights for group in groups}, "\n".join(record.lines())

    return weights


@pytest.mark.parametrize(
    ("header", "up", "down"),
    [
        ("source,target,weight\n", "1", "-1"),
        ("tf,gene,mor\n", "1.0", "-1.0"),
        ("name,gene,Direction\n", "UP", "down-regulated"),
        ("name,gene,sign\n", "+", "-"),
        ("regulator,gene_id,effect\n", "transcription activation", "autorepression"),
        ("set,gene,kind\n", "Activation", "Repression"),
        ("", "Activation", "Repression"),
        ("", "1", "-1"),
        ("source,target,is_stimulation,is_inhibition\n", "True,False", "0,1"),
    ],
)
def test_directions_in_every_spelling(read, header, up, down):
    weights, record = read(f"{header}p,A,{up}\np,B,{down}\nq,C,{down}\n")
    assert weights == SIGNED
    assert "1 row up and 2 down" in record and "Warning" not in record


def test_numbers_keep_their_size_and_equal_ones_are_no_weights(read):
    weights, _ = read("set;gene;avg_log2FC\np;A;0,5\np;B;-2,25\nq;C;3\nq;D;3\n")
    assert weights == {"p": {"A": 0.5, "B": -2.25}, "q": None}


def test_weights_are_never_the_groups_or_the_members(read):
    assert read("gene,direction\nA,up\nB,down\n")[0] == {"net": SIGNED["p"]}
    assert read("gene,direction\nA,up\nB,down\n", group_by="direction")[0].keys() == {"up", "down"}
    text = "gene_weight,name,id\n2,p,7\n3,p,8\n1,q,8\n"
    assert read(text, ["1", "2", "3", "7", "8"])[0] == {"p": {"7": 2, "8": 3}, "q": None}


def test_unknown_directions_count_as_up_and_both_signs_as_nothing(read):
    rows = "p,A,anti-repression\np,B,up\np,B,down\np,C,\np,C,down\np,D,down\n"
    weights, record = read("set,gene,effect\n" + rows)
    assert weights == {"p": {"A": 1, "B": 0, "C": -1, "D": -1}}
    assert "no direction in 2 rows ('anti-repression', '')" in record.partition("Warning")[2]
    assert "both signs stays in its group, with the weight 0: 1 ('B in p')" in record


def test_columns_that_are_not_used_are_named(read):
    text = "tf,confidence,gene,weight,mor,padj\np,A,A,2,1,0.1\np,B,B,3,-1,0.2\nq,A,C,1,-1,0.3\n"
    weights, record = read(text)
    assert weights == SIGNED and "not used as weights: 'weight', 'confidence', 'padj'" in record
    assert read(text, weight_column="padj")[0]["p"] == {"A": 0.1, "B": 0.2}
    weights, record = read(text, weight_column="none")
    assert weights == {"p": None, "q": None} and "'weight', 'mor'" in record
    assert "were not used" in read("p\t\tA,1.0\tB,0.5\n", name="a.gmt")[1]


@pytest.mark.parametrize("heading", ["strand", "effect"])
def test_other_columns_of_signs_and_words_are_no_weights(read, heading):
    first, second = ("+", "-") if heading == "strand" else ("missense", "silent")
    assert read(f"set,gene,{heading}\np,A,{first}\np,B,{second}\n")[0] == {"p": None}


@pytest.mark.parametrize(
    ("cell", "settings", "message"),
    [
        ("high", {}, "line 3: 'high' in the column 'weight' is neither a number"),
        ("-inf", {}, "line 3: '-inf' in the column 'weight' is not a finite number"),
        ("1", {"weight_column": "w"}, "no column 'w'"),
        ("1", {"weight_column": "set"}, "cannot hold the weights"),
    ],
)
def test_mistakes(read, cell, settings, message):
    with pytest.raises(InputError, match=message):
        read(f"set,gene,weight\np,A,1\np,B,{cell}\np,C,-1\n", group_by="set", **settings)


def test_weights_follow_members_that_match_by_a_part(read):
    text = "set,gene,weight\np,x:A,1\np,x:B,-1\nq,x:C,-1\nq,x:D,1\nq,y:D,-2\n"
    assert read(text)[0] == {"p": SIGNED["p"], "q": {"C": -1, "D": 0}}


@pytest.mark.parametrize(("heading", "is_warned"), [("how", True), ("strand", False)])
def test_signs_under_an_unknown_heading_are_pointed_out(read, heading, is_warned):
    weights, said = read(f"source,target,{heading}\np,A,1\np,B,-1\nq,C,-1\n")
    assert weights == {"p": None, "q": None}
    assert ("holds only 1 and -1" in said) == is_warned
