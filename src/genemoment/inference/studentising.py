"""From the residuals of a group's genes and of an outcome to scores of unit variance.

Vectors are held by their coordinates in each arm's spectrum, arm after arm.
"""

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.background import Noise
from genemoment.inference.gene_scores import GeneScores
from genemoment.inference.linalg import NEGLIGIBLE, cut, inverse_or_zero, lengths, project_out
from genemoment.inference.noise import capped
from genemoment.inference.split import SplitArm
from genemoment.inference.uneven import Products, inflation, small_sample_inflation

_MOST_KEPT = 8


class Studentiser:
    """Turns the residual of any outcome into the scores of one group's genes."""

    def __init__(self, arms: list[SplitArm], group: Positions, gene_residuals: Floats) -> None:
        self._arms, self._gene_residuals = arms, gene_residuals
        self._axes = [split.arm.spectrum.vectors for split in arms]
        self._heights, self._widths = zip(*(axes.shape for axes in self._axes), strict=True)
        self._genes = [split.arm.genes[group] for split in arms]
        self._residuals = self._coordinates(gene_residuals)
        self._shared: list[Floats] = []
        if len(arms) == 2:
            self._shared = self._coordinates(np.hstack([split.inside for split in arms]))
        self._kept: dict[tuple[int, ...], tuple[Floats, Floats]] = {}

    def scores(
        self, residual: Floats, strong: Floats, levels: Floats, given: int | None
    ) -> GeneScores:
        """Each gene's moment with the outcome's residual, over its standard deviation.

        `residual` has been divided by the `levels` of noise, and the basis `strong` taken out of
        it. The gene `given` is the first column of `strong`, and is not tested.
        """
        rows = np.vstack([strong.T, project_out(self._tamed(residual), strong)])
        rows_by_arm, coordinates = self._by_arm(rows), self._coordinates(rows)
        noises = list(map(_noise, self._arms, rows_by_arm, coordinates))
        stacked = np.hstack(coordinates)
        tested, by_sample = self._tested(noises)
        # Each step is taken both in coordinates and on the samples, which spares a way back.
        tested = tested * np.repeat([in_arm[0] for in_arm in self._by_arm(levels)], self._widths)
        by_sample = by_sample * levels
        if given is not None:
            overlaps = tested @ stacked[0]
            for genes in (tested, by_sample):
                genes -= np.outer(overlaps / (overlaps[given] or np.inf), genes[given])
                genes[given] = 0.0
        if strong.size:
            pulls, pulls_by_sample = self._weighted_strong(coordinates, noises)
            before = lengths(tested)
            shares = np.linalg.solve(stacked[:-1] @ pulls.T, stacked[:-1] @ tested.T).T
            tested -= shares @ pulls
            by_sample -= shares @ pulls_by_sample
            lost = lengths(tested) <= NEGLIGIBLE * before
            tested[lost], by_sample[lost] = 0.0, 0.0
        covariance, products, fixed = np.zeros((len(tested), len(tested))), [], []
        for at, (in_arm, genes) in enumerate(
            zip(cut(tested, self._widths), self._by_arm(by_sample), strict=True)
        ):
            split, axes, outcome = self._arms[at], self._axes[at], coordinates[at][-1]
            spread = split.background.times_covariance(in_arm, noises[at]) @ in_arm.T
            # The residual less the other genes' weak effects: the best guess at the noise itself.
            noise = rows_by_arm[at][-1]
            if noises[at].step > 0:
                noise = noise + axes @ (split.background.weighted(outcome, noises[at]) - outcome)
            products.append(
                Products(genes, noise, spread.diagonal(), self._genes[at], split.arm.subjects)
            )
            dimensions_left = max(split.dimension - np.sum(rows_by_arm[at][:-1] ** 2), 1)
            fixed.append(spread.diagonal() / np.sqrt(dimensions_left))
            covariance += (spread + spread.T) / 2
        scale = inverse_or_zero(np.sqrt(np.maximum(covariance.diagonal(), 0.0)))
        dimension = sum(split.dimension for split in self._arms) - strong.shape[1]
        even_z = tested @ stacked[-1] * scale / np.sqrt(small_sample_inflation(dimension))
        z = even_z / np.sqrt(inflation(products))
        return GeneScores(
            z=z,
            even_z=even_z if self._arms[0].arm.subjects is None else z,
            covariance=covariance * scale * scale[:, None],
            dimension=dimension,
            gene_residuals=self._gene_residuals,
            outcome_residual=residual * levels,
            fixed_variance=float(np.sum((np.array(fixed) @ scale**2) ** 2)),
        )

    def _by_arm(self, rows: Floats) -> list[Floats]:
        return cut(rows, self._heights)

    def _coordinates(self, rows: Floats) -> list[Floats]:
        pairs = zip(self._by_arm(rows), self._axes, strict=True)
        return [in_arm @ axes for in_arm, axes in pairs]

    def _tamed(self, residual: Floats) -> Floats:
        """The residual with its outliers capped, and the covariates and factors removed again."""
        tamed = []
        for in_arm, split in zip(self._by_arm(residual), self._arms, strict=True):
            less_covariates = project_out(capped(in_arm), split.arm.nuisance)
            tamed.append(project_out(less_covariates, split.factors))
        return np.concatenate(tamed)

    def _tested(self, noises: list[Noise]) -> tuple[Floats, Floats]:
        """The genes' weighted residuals, in coordinates and on the samples.

        They are kept, as many outcomes have noise of the same steps.
        """
        steps = tuple(max(noise.step, 0) for noise in noises)
        if steps not in self._kept:
            if len(self._kept) == _MOST_KEPT:
                self._kept.popitem()
            by_arm = self._weighted_genes(noises)
            self._kept[steps] = np.hstack(by_arm), self._on_samples(by_arm)
        return self._kept[steps]

    def _weighted_strong(
        self, coordinates: list[Floats], noises: list[Noise]
    ) -> tuple[Floats, Floats]:
        """The strong columns, weighted as the genes are, in coordinates and on the samples.

        They were chosen for their size, so ordinary least squares overstates them, and the weights
        would magnify the excess into the scores.
        """
        by_arm = self._weighted([rows[:-1] for rows in coordinates], noises)
        return np.hstack(by_arm), self._on_samples(by_arm)

    def _on_samples(self, by_arm: list[Floats]) -> Floats:
        pairs = zip(by_arm, self._axes, strict=True)
        return np.hstack([coordinates @ axes.T for coordinates, axes in pairs])

    def _weighted(self, by_arm: list[Floats], noises: list[Noise]) -> list[Floats]:
        """Each arm's coordinates, shrunk where the other genes' effects in that arm are large."""
        triples = zip(self._arms, by_arm, noises, strict=True)
        return [split.background.weighted(rows, noise) for split, rows, noise in triples]

    def _weighted_genes(self, noises: list[Noise]) -> list[Floats]:
        """The genes' weighted residuals, which stay blind to an effect that two arms share."""
        genes = self._weighted(self._residuals, noises)
        if len(genes) == 1 or all(noise.step <= 0 for noise in noises):
            return genes
        triples = zip(self._residuals, genes, self._shared, strict=True)
        sizes = [
            abs(np.vdot(plain, shared) / (np.vdot(weighted, shared) or np.inf))
            for plain, weighted, shared in triples
        ]
        tested = np.hstack(list(map(np.multiply, sizes, genes)))
        pulls = np.hstack(list(map(np.multiply, sizes, self._weighted(self._shared, noises))))
        shared = np.hstack(self._shared)
        excess = np.sum(tested * shared, axis=1) * inverse_or_zero(np.sum(pulls * shared, axis=1))
        return cut(tested - pulls * excess[:, None], self._widths)


def _noise(split: SplitArm, rows: Floats, coordinates: Floats) -> Noise:
    """The covariance of one arm's residual, which is the last of the rows.

    It allows for those strong columns, the other rows, that lie in this arm.
    """
    gram = rows @ rows.T
    if len(rows) > 1:
        shares, mixes = np.linalg.eigh(gram[:-1, :-1])
        in_arm = mixes[:, shares > 0.5][:, ::-1][:, : split.dimension - 2].T
        mix = np.zeros((len(in_arm) + 1, len(rows)))
        mix[:-1, :-1], mix[-1, -1] = in_arm, 1.0
        gram, coordinates = mix @ gram @ mix.T, mix @ coordinates
    gram[-1, -1] += NEGLIGIBLE * gram[-1, -1] + np.finfo(float).tiny
    return split.background.noise(coordinates, gram)
