# Runs the simulated example. README.md, beside this file, explains every key.

cohorts:
  example:
    expression: resources/expression.tsv.gz
    samples: resources/samples.tsv

groups:
  - resources/pathways.gmt

analyses:
  growth: # Which groups bear on growth, given all other genes?
    outcome: growth
    covariates: [age]
  growth_by_treatment: # Which groups bear on it differently in the two arms?
    outcome: growth
    covariates: [age]
    arm: treatment
    arms: [drug, placebo]
