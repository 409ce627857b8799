import numpy as np
import pytest

from genemoment.solver import Block, Predictors
from genemoment.solver.certificate import check_all_genes, check_nearest, is_optimal
from genemoment.solver.lasso import guess_bases
from genemoment.solver.tableau import Tableau

GENES = np.random.default_rng(0).standard_normal((60, 25))
TARGET = np.random.default_rng(1).standard_normal(25) / 3


def design_of(genes):
    return Predictors([Block(genes)], [np.ones(len(genes))])


@pytest.fixture
def tableau():
    design = design_of(GENES)
    rough = design.rounded(1)
    guess = guess_bases(rough, TARGET[None] * design.typical_length)[0]
    others = np.setdiff1d(np.arange(len(GENES)), guess.genes)
    return Tableau(design, TARGET, guess._replace(genes=np.r_[guess.genes, others]))


@pytest.fixture(params=["all genes", "the nearest"])
def accepted(request):
    def accepted(solution, genes=GENES):
        design, pair = design_of(genes), (solution.residual, solution.direction)
        if request.param == "all genes":
            check = check_all_genes(design, [pair])[0]
        else:
            probes = np.array(pair) + 1e-6
            check = check_nearest(design, [solution], probes, design.near(probes, 0.9), 0.9)[0]
        return is_optimal(solution, TARGET, check, 1.0, 1e-9)

    return accepted


def test_probes_far_from_the_solution_prove_nothing(tableau):
    design, solution = tableau.design, tableau.solution(tableau.design)
    probes = 0.5 * np.array([solution.residual, solution.direction])
    check = check_nearest(design, [solution], probes, design.near(probes, 0.9), 0.9)[0]
    assert not is_optimal(solution, TARGET, check, 1.0, 1e-9)


def test_the_optimum_is_accepted(tableau, accepted):
    assert accepted(tableau.solution(tableau.design))


@pytest.mark.parametrize(("own", "other"), [("residual", "direction"), ("direction", "residual")])
def test_one_unseen_gene_that_violates_is_enough_to_refuse(tableau, accepted, own, other):
    solution = tableau.solution(tableau.design)
    pair = np.array([getattr(solution, own), getattr(solution, other)])
    for product, expected in ((1 - 1e-7, True), (1 + 1e-7, False)):
        gene = np.linalg.lstsq(pair, [product, 0.0])[0]
        assert accepted(solution, np.vstack([GENES, gene])) == expected


@pytest.mark.parametrize("factor", [1 + 1e-6, np.nan])
def test_a_gap_between_the_objectives_is_refused(tableau, accepted, factor):
    solution = tableau.solution(tableau.design)
    assert not accepted(solution._replace(values=solution.values * factor))


def test_refactorising_gives_the_table_that_the_pivots_reached(tableau):
    pivoted = tableau.table.copy()
    tableau.table[:] = 0
    tableau.refactorise()
    np.testing.assert_allclose(tableau.table, pivoted, atol=1e-8)
