import pytest

from genemoment.wording.group_labels import label, labels


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("HALLMARK_ESTROGEN_RESPONSE_EARLY", "Estrogen response early"),
        ("HALLMARK_TNFA_SIGNALING_VIA_NFKB", "TNFA signaling via NFKB"),
        ("HALLMARK_KRAS_SIGNALING_DN", "KRAS signaling down"),
        ("HALLMARK_P53_PATHWAY", "p53 pathway"),
        ("HALLMARK_HYPOXIA", "Hypoxia"),
        ("REACTOME_MRNA_SPLICING", "mRNA splicing"),
        ("REACTOME_AURKA_ACTIVATION_BY_TPX2", "AURKA activation by TPX2"),
        ("GOBP_T_CELL_ACTIVATION", "T cell activation"),
        ("Apoptosis%WikiPathways_20201010%WP254%Homo sapiens", "Apoptosis"),
        ("Signaling by ERBB2", "Signaling by ERBB2"),
        ("GO_0006915", "GO_0006915"),
        ("my_own_list", "my_own_list"),
        ("SEPT2", "SEPT2"),
    ],
)
def test_labels_lose_the_prefix_and_keep_symbols(name, expected):
    assert label(name, {"AURKA"}) == expected


def test_groups_that_would_read_alike_are_told_apart():
    keys = [("c2", "KEGG_APOPTOSIS"), ("h6", "HALLMARK_APOPTOSIS"), ("h7", "HALLMARK_APOPTOSIS")]
    assert list(labels([*keys, ("mine", "Apoptosis")], ()).values()) == [
        "Apoptosis (KEGG)",
        "HALLMARK_APOPTOSIS (h6)",
        "HALLMARK_APOPTOSIS (h7)",
        "Apoptosis (mine)",
    ]
