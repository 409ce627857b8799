# The dependencies of pyproject.toml, for conda. A test keeps the two in agreement.
# genemoment itself is not here: a job takes it from the install that started the workflow.
name: genemoment
channels:
  # Not `nodefaults`: conda 26.7 takes it for a channel, and fails where a mirror has none such.
  - conda-forge
dependencies:
  - python>=3.11
  - anndata>=0.12.10
  - cvxpy>=1.6
  - h5py>=3.11
  - highspy>=1.9
  - jinja2>=3.1
  - jsonschema>=4.21
  - llvmlite>=0.45
  - matplotlib-base>=3.9
  - numba>=0.62
  - numpy>=2.0
  - pandas>=2.2.2,<3
  - pyarrow>=17
  - python-calamine>=0.4
  - pyyaml>=6
  - scikit-learn>=1.5
  - scipy>=1.14
  - threadpoolctl>=3.5
  - xlsxwriter>=3.2
  - packaging<26 # Snakemake's bound, or pip would write over conda's files.
  - pip
  - pip:
      - snakemake[reports]>=9.27,<10
      - snakemake-executor-plugin-slurm>=2.8,<2.9
variables:
  # Or what `pip install --user` left would come before this environment's libraries.
  PYTHONNOUSERSITE: "1"
