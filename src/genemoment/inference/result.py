"""What the test of one group returns."""

from dataclasses import dataclass, field

from genemoment.arrays import Floats


@dataclass(frozen=True)
class GroupResult:
    """The test of one group. Per-gene fields follow the order in which the group was given."""

    statistic: float
    p_value: float
    p_max: float
    p_sum: float
    p_marginal: float
    mc_error: float
    """Monte Carlo standard error of `p_value`, relative to `p_value`."""
    n_samples: int
    """Samples used; the published two-sample test leaves out those it cannot pair."""
    n_factors: int
    """Leading factors removed, summed over the arms."""
    warnings: tuple[str, ...]
    """Keys of `genemoment.inference.cautions.KEYS`."""
    genes: tuple[str, ...]
    z: Floats
    gene_p_values: Floats
    """Adjusted within the group, step-down on the maximum."""
    twins: tuple[str, ...]
    """For each gene, a near-twin outside the group, or an empty string."""
    top_gene: str
    top_gene_residual: Floats = field(repr=False)
    outcome_residual: Floats = field(repr=False)
    """With `top_gene_residual`, one point a sample of the partial-residual plot; NaN if unused."""
    p_several: float = field(default=1.0, kw_only=True)
    """The larger of `p_value` and that of the group without its top gene."""

    @property
    def top_z(self) -> float:
        return float(self.z[self.genes.index(self.top_gene)])
