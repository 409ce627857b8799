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
    def __init__(self, arms: list[SplitArm], group: Positions, gene_residuals: Floats) -> None:
        self._arms, self._gene_residuals = arms, gene_residuals
        self._axes = [part.arm.spectrum.vectors for part in arms]
        self._heights, self._widths = zip(*(axes.shape for axes in self._axes), strict=True)
        self._genes = [part.arm.genes[group] for part in arms]
        self._residuals = self._coordinates(gene_residuals)
        self._shared = self._coordinates(np.hstack([p.inside for p in arms])) if arms[1:] else []
        self._kept: dict[tuple[int, ...], tuple[Floats, Floats]] = {}

    def scores(
        self, residual: Floats, strong: Floats, levels: Floats, given: int | None
    ) -> GeneScores:
        """`residual` has been divided by the `levels` of noise, and `strong` taken out of it.

        The gene `given` is the first column of `strong`, and is not tested.
        """
        rows = np.vstack([strong.T, project_out(self._tamed(residual), strong)])
        parts, placed = self._by_arm(rows), self._coordinates(rows)
        noises = list(map(_noise, self._arms, parts, placed))
        stacked, (tested, by_sample) = np.hstack(placed), self._tested(noises)
        # Each step is taken both in coordinates and on the samples, which spares a way back.
        tested = tested * np.repeat([own[0] for own in self._by_arm(levels)], self._widths)
        by_sample = by_sample * levels
        if given is not None:
            overlaps = tested @ stacked[0]
            for genes in (tested, by_sample):
                genes -= np.outer(overlaps / (overlaps[given] or np.inf), genes[given])
                genes[given] = 0.0
        if strong.size:
            pulls, pulls_by_sample = self._weighted_strong(placed, noises)
            before = lengths(tested)
            shares = np.linalg.solve(stacked[:-1] @ pulls.T, stacked[:-1] @ tested.T).T
            tested -= shares @ pulls
            by_sample -= shares @ pulls_by_sample
            lost = lengths(tested) <= NEGLIGIBLE * before
            tested[lost], by_sample[lost] = 0.0, 0.0
        covariance, products, fixed = np.zeros((len(tested), len(tested))), [], []
        for at, (own, genes) in enumerate(
            zip(cut(tested, self._widths), self._by_arm(by_sample), strict=True)
        ):
            part, axes, outcome = self._arms[at], self._axes[at], placed[at][-1]
            spread = part.background.times_covariance(own, noises[at]) @ own.T
            # The residual less the other genes' weak effects: the best guess at the noise itself.
            noise = parts[at][-1]
            if noises[at].step > 0:
                noise = noise + axes @ (part.background.weighted(outcome, noises[at]) - outcome)
            products.append(
                Products(genes, noise, spread.diagonal(), self._genes[at], part.arm.subjects)
            )
            fixed.append(
                spread.diagonal() / np.sqrt(max(part.dimension - np.sum(parts[at][:-1] ** 2), 1))
            )
            covariance += (spread + spread.T) / 2
        scale = inverse_or_zero(np.sqrt(np.maximum(covariance.diagonal(), 0.0)))
        dimension = sum(part.dimension for part in self._arms) - strong.shape[1]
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
        return [own @ axes for own, axes in zip(self._by_arm(rows), self._axes, strict=True)]

    def _tamed(self, residual: Floats) -> Floats:
        pairs = zip(self._by_arm(residual), self._arms, strict=True)
        return np.concatenate(
            [project_out(project_out(capped(own), p.arm.nuisance), p.factors) for own, p in pairs]
        )

    def _tested(self, noises: list[Noise]) -> tuple[Floats, Floats]:
        """`_weighted`, in coordinates and on the samples. Many outcomes take the same steps."""
        steps = tuple(max(noise.step, 0) for noise in noises)
        if steps not in self._kept:
            if len(self._kept) == _MOST_KEPT:
                self._kept.popitem()
            parts = self._weighted(noises)
            self._kept[steps] = np.hstack(parts), self._on_samples(parts)
        return self._kept[steps]

    def _weighted_strong(self, placed: list[Floats], noises: list[Noise]) -> tuple[Floats, Floats]:
        """The strong columns, weighted as the genes are, in coordinates and on the samples.

        They were chosen for their size, so ordinary least squares overstates them, and the weights
        would magnify the excess into the scores.
        """
        triples = zip(self._arms, placed, noises, strict=True)
        parts = [part.background.weighted(own[:-1], noise) for part, own, noise in triples]
        return np.hstack(parts), self._on_samples(parts)

    def _on_samples(self, parts: list[Floats]) -> Floats:
        return np.hstack([own @ axes.T for own, axes in zip(parts, self._axes, strict=True)])

    def _weighted(self, noises: list[Noise]) -> list[Floats]:
        """The genes' residuals. With two arms they stay blind to an effect that both share."""

        def weighted(parts: list[Floats]) -> list[Floats]:
            triples = zip(self._arms, parts, noises, strict=True)
            return [part.background.weighted(own, noise) for part, own, noise in triples]

        genes = weighted(self._residuals)
        if len(genes) == 1 or all(noise.step <= 0 for noise in noises):
            return genes
        triples = zip(self._residuals, genes, self._shared, strict=True)
        sizes = [abs(np.vdot(old, m) / (np.vdot(new, m) or np.inf)) for old, new, m in triples]
        tested, pulls = (
            np.hstack(list(map(np.multiply, sizes, one))) for one in (genes, weighted(self._shared))
        )
        shared = np.hstack(self._shared)
        excess = np.sum(tested * shared, axis=1) * inverse_or_zero(np.sum(pulls * shared, axis=1))
        return cut(tested - pulls * excess[:, None], self._widths)


def _noise(part: SplitArm, rows: Floats, coordinates: Floats) -> Noise:
    """From the residual, the last row, allowing for the strong columns that lie in this arm."""
    gram = rows @ rows.T
    if len(rows) > 1:
        shares, mixes = np.linalg.eigh(gram[:-1, :-1])
        own = mixes[:, shares > 0.5][:, ::-1][:, : part.dimension - 2].T
        mix = np.zeros((len(own) + 1, len(rows)))
        mix[:-1, :-1], mix[-1, -1] = own, 1.0
        gram, coordinates = mix @ gram @ mix.T, mix @ coordinates
    gram[-1, -1] += NEGLIGIBLE * gram[-1, -1] + np.finfo(float).tiny
    return part.background.noise(coordinates, gram)
