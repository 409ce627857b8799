cohorts:
  discovery: {expression: discovery.tsv, samples: discovery.csv}
  validation: {expression: validation.tsv, samples: validation.csv}
groups: [sets.gmt]
shards: 1
analyses:
  growth: {cohort: discovery, outcome: growth, covariates: [age, site]}
  response: {cohort: discovery, outcome: response, covariates: [age, site]}
  survival: {cohort: discovery, outcome: months, event: died, covariates: [age, site]}
  by_arm: {cohort: discovery, outcome: growth, arm: arm, arms: [drug, placebo], method: published}
  again: {cohort: validation, outcome: growth, method: published}
  shift: {cohort: validation, outcome: response, versus: earlier, method: published}
  within: {cohort: validation, outcome: growth, subject: patient}
replicates:
  growth: {analyses: [growth, again]}
