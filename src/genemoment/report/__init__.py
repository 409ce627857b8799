"""The page, the workbook and the terminal's lines of a result folder."""
