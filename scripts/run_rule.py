"""Every rule's script. The rule's parameter `work` names a function of pipeline/rule_work.py."""

from genemoment.pipeline.worker import run_rule

run_rule(snakemake)
