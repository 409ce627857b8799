# The dependencies of pyproject.toml, for conda. A test keeps the two in agreement.
name: genemoment
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - anndata>=0.12.10
  - cvxpy>=1.6
  - h5py>=3.11
  - highspy>=1.9
  - jinja2>=3.1
  - jsonschema>=4.21
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2,<3
  - pyarrow>=17
  - python-calamine>=0.4
  - pyyaml>=6
  - scikit-learn>=1.5
  - scipy>=1.14
  - snakemake>=9.27
  - threadpoolctl>=3.5
  - xlsxwriter>=3.2
