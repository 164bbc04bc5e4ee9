# papkit run plans/subgroups.yaml plans/data/sim_villages.csv
papkit: 1
title: Effects by subgroup, and along a number (simulated)
design: {treatment: offered, unit: village, blocks: district}
baseline: [savings_before, head, land]
covariates: [savings_before]
analyses:
  - {name: by head of household, outcome: savings, moderator: head}
  - {name: by land, outcome: savings, moderator: land, role: exploratory}
