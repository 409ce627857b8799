# A Snakemake profile for Slurm, used by `genemoment run --slurm`. See docs/cluster.md.
executor: slurm
jobs: 100
local-cores: 1
# Memory and run time grow with each attempt.
retries: 2
rerun-incomplete: true
latency-wait: 60
# A script is not subject to a second round of shell quoting, as `sbatch --wrap` is.
slurm-pass-command-as-script: true
slurm-init-seconds-before-status-checks: 10
