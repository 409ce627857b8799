"""Results across analyses, cohorts and result folders."""

from genemoment.compare.merge import merge_folders
from genemoment.compare.replicates import Replicates, refuse_shared_samples
from genemoment.compare.tables import write_comparison

__all__ = ["Replicates", "merge_folders", "refuse_shared_samples", "write_comparison"]
