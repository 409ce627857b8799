"""From a user's files to one clean matrix, with its sample sheet."""

from genemoment.prepare.cohort.preparing import prepare_cohort

__all__ = ["prepare_cohort"]
