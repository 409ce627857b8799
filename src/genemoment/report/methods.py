"""A Methods paragraph that states what one analysis did."""

from genemoment.report.results import AnalysisResults


def methods_paragraph(analysis: AnalysisResults) -> str:
    return analysis.summary.method
