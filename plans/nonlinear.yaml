# papkit run plans/nonlinear.yaml plans/data/sim_villages.csv
papkit: 1
title: Logit, probit and Poisson, as average effects (simulated)
design: {treatment: offered, unit: village, blocks: district}
covariates: [savings_before]
analyses:
  - {outcome: has_loan, estimator: logit}
  - {name: has_loan by probit, outcome: has_loan, estimator: probit, role: secondary}
  - {outcome: meals, estimator: poisson}
