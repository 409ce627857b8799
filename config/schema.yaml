# Every key that a config may hold. README.md, beside this file, is written from it.
# The keys of `cohorts`, `analyses` and the entries of `groups` are declared in the package, as
# CohortSettings, AnalysisSettings and GroupSource, and are added when this schema is loaded.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [cohorts, analyses]
properties:
  out:
    description: The folder of the results.
    type: string
    minLength: 1
    default: results

  cohorts:
    description: The cohorts, each under a name.
    type: object
    minProperties: 1
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        groups: &groups
          description: The collections of gene sets. A cohort's own list replaces the top-level one.
          type: array
          minItems: 1
          items: {type: object, additionalProperties: false, properties: {}}

  groups: *groups

  analyses:
    description: The analyses, each under a name.
    type: object
    minProperties: 1
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        cohort:
          description: The name of its cohort, which is needed if there are several.
          type: string

  # From here to `only`: defaults, which each analysis may override.
  method:
    description: The conditional test as we adjust it, or as it was published.
    type: string
    enum: [adjusted, published]
    default: adjusted
  standardize:
    description: Whether to centre the genes and scale them to unit variance.
    type: boolean
    default: true
  min_size:
    description: The fewest measured genes that a tested group may have.
    type: integer
    minimum: 1
    default: 3
  max_size:
    description: The most measured genes that a tested group may have.
    type: integer
    minimum: 1
    default: 500
  seed:
    description: The seed of every random draw.
    type: integer
    minimum: 0
    default: 0
  fdr:
    description: The q-value at or below which a group is a hit.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.05
  correction:
    description: >-
      The correction for multiple testing, within each analysis and collection: that of Benjamini
      and Hochberg, of Benjamini and Yekutieli, or of Holm.
    type: string
    enum: [bh, by, holm]
    default: bh
  only:
    description: >-
      Do the enrichment test alone, which takes seconds. The conditional test's columns stay empty
      until a full run into the same folder adds them.
    type: string
    enum: [enrichment]

  shards:
    description: >-
      The number of jobs that share the tests, which changes no result. By default, it follows the
      amount of work.
    type: integer
    minimum: 1
    maximum: 10000

  replicates:
    description: Sets of analyses that ask one question of different samples, each under a name.
    type: object
    default: {}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [analyses]
      properties:
        analyses:
          description: The names of two or more analyses that share no samples.
          type: array
          minItems: 2
          uniqueItems: true
          items: {type: string}
        at_least:
          description: A group replicates if it has an effect in at least this many of them.
          type: integer
          minimum: 2
          default: 2
        distinct_samples:
          description: Whether equal sample ids in different cohorts are different individuals.
          type: boolean
          default: false

  calibration:
    description: The settings of `genemoment calibrate`.
    type: object
    additionalProperties: false
    default: {}
    properties:
      always:
        description: Whether to calibrate in every run.
        type: boolean
        default: false
      groups:
        description: How many of the groups are drawn to simulate outcomes for.
        type: integer
        minimum: 1
        default: 100
      draws:
        description: The outcomes simulated for each group and scenario.
        type: integer
        minimum: 1
        default: 10

  study:
    description: The settings of `genemoment study`.
    type: object
    additionalProperties: false
    default: {}
    properties:
      methods:
        description: The methods to compare.
        <<: &distinct {type: array, minItems: 1, uniqueItems: true}
        items: {type: string, enum: [published, adjusted, MDL, WDL, WDL-estimated]}
        default: [published, adjusted, MDL, WDL, WDL-estimated]
      tests:
        description: The kinds of test.
        <<: *distinct
        items: {type: string, enum: [one-sample, two-sample]}
        default: [one-sample, two-sample]
      designs:
        description: The correlation structures of the genes.
        <<: *distinct
        items: {type: string, enum: [toeplitz, identity, equal]}
        default: [toeplitz, identity, equal]
      sparsities:
        description: The numbers of genes with an effect.
        <<: *distinct
        items: {type: integer, minimum: 1, maximum: 500}
        default: [3, 5, 10, 20, 50, 100, 200, 500]
      group_sizes:
        description: The numbers of genes in the tested group.
        <<: *distinct
        items: {type: integer, minimum: 1, maximum: 100}
        default: [3]
      effects:
        description: The departures from the null at which power is measured.
        type: array
        items: {type: number}
        default: [0.25, 0.5, 1, 2, 4]
      repetitions:
        description: The matrices drawn for each design, with one outcome for each scenario.
        type: integer
        minimum: 1
        default: 1000
      power_repetitions:
        description: The most repetitions in which power is measured.
        type: integer
        minimum: 1
        default: 200
      baseline_repetitions:
        description: The most repetitions for MDL and WDL, which are slow.
        type: integer
        minimum: 1
        default: 100
      shards:
        description: The jobs that share the repetitions.
        type: integer
        minimum: 1
        default: 20
