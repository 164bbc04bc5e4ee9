# papkit run plans/standard-errors.yaml plans/data/sim_villages.csv
papkit: 1
title: Other standard errors and degrees of freedom (simulated)
design: {treatment: offered, unit: village, blocks: district}
covariates: [savings_before]
block_method: fixed-effects
inference: {permutations: 0}
analyses:
  - {name: Bell and McCaffrey, outcome: savings}
  - {name: as in Stata, outcome: savings, role: secondary, inference: {se: cr1s, df: naive}}
  - {name: jackknife, outcome: savings, role: secondary, inference: {se: cr3}}
  - {name: Imbens and Kolesár, outcome: savings, role: secondary, inference: {df: ik}}
  - {name: saddlepoint, outcome: savings, role: secondary, inference: {df: saddlepoint}}
