# papkit run plans/compliance.yaml plans/data/sim_villages.csv
papkit: 1
title: The effect on those who join (simulated)
design: {treatment: offered, unit: village, blocks: district, received: joined}
covariates: [savings_before]
analyses:
  - {outcome: savings, estimand: cace}
