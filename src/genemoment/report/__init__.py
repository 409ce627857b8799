"""The page, workbook and figures of a result folder."""
