"""From the sample sheet to a question: its outcome, arms, subjects and covariates."""

from genemoment.prepare.question.analysis_settings import AnalysisSettings

__all__ = ["AnalysisSettings"]
