"""Starting Snakemake in a result folder and watching over it, for the command and for Python."""
