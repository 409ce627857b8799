"""From the files as read to one clean cohort, its gene groups and the arrays of an analysis."""
