"""Results in words, for the page, the terminal, the workbook and the figures alike."""
