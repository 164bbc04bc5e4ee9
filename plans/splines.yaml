# papkit run plans/splines.yaml plans/data/sim_pupils.csv
papkit: 1
title: Curves with knots chosen from the data, in an observational comparison (simulated)
design: {type: observational, treatment: poor, unit: pupil}
analyses:
  - outcome: score
    estimator: slse
    covariates: [pretest]
    splines: {select: backward, criterion: bic}
    inference: {cluster: school}
