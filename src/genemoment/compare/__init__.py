"""Results across analyses and cohorts."""
