# Fill in your files and columns, then:
#   genemoment check --config config.yaml
#   genemoment run --config config.yaml
# config.md, beside this file, explains every key.

out: results

cohorts:
  my_cohort:
    expression: expression.tsv # genes by samples, either way round
    samples: samples.tsv # one row for each sample
    # pseudobulk: [donor, treatment] # single cells: sum them by these columns

groups: # each file is one collection, corrected for multiple testing on its own
  - pathways.gmt

analyses:
  my_analysis:
    outcome: outcome # a column of the sample sheet: numbers, two levels or a time
    # condition: treatment # in place of `outcome`, for an experiment
    # reference: vehicle # the level that the others are compared with
    # split: cell_type # the same question in each subgroup
    # event: status # survival: did follow-up end in the event?
    # subject: patient # several samples from one individual
    # keep: [tissue=tumour]
    # cohort: my_cohort # needed once there are several cohorts
    # covariates: [age, sex]
    # arm: treatment # two-sample: do a group's effects differ between two arms?
    # arms: [drug, placebo]
    # versus: other_outcome # paired: two outcomes measured on the same samples

# only: enrichment # a first answer in seconds, without the conditional test
# min_size: 3
# max_size: 500
# fdr: 0.05
# seed: 0

# replicates: # combine analyses that ask one question of different samples
#   my_question:
#     analyses: [my_analysis, my_second_analysis]
