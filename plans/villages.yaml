# papkit run plans/villages.yaml plans/data/sim_villages.csv
papkit: 1
title: Savings groups in 96 villages (simulated)
description: Half the villages in each of four districts were offered a savings group.
labels:
  savings: Savings after a year
  has_loan: Has a loan
  savings_before: Savings at baseline
  household_size: Household size
  head: Head of household
  land: Land, in hectares
design:
  treatment: offered
  unit: village       # whole villages were assigned
  blocks: district
baseline: [savings_before, household_size, head, land]
covariates: [savings_before, household_size]
analyses:
  - outcome: savings
    hypothesis: Households save more where a group is offered.
  - outcome: has_loan
    role: secondary
