# papkit run plans/design-weights.yaml plans/data/sim_pupils.csv
papkit: 1
title: Design weights and design-based errors in pairs of schools (simulated)
data:
  join: [{file: data/sim_schools.csv, by: school}]
design: {treatment: tutoring, unit: school, blocks: pair}
estimator: difference-in-means
balance: {covariates: [pretest, poor]}
analyses:
  - {name: on the treated, outcome: score, estimand: att}
  - {name: within pairs, outcome: score, block_method: weighted-fixed-effects, role: secondary}
  - {name: design-based, outcome: score, role: secondary, inference: {se: design-based, permutations: 1000}}
