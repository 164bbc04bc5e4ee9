# papkit run plans/discontinuity.yaml plans/data/sim_pupils.csv
papkit: 1
title: A scholarship for pupils who score 55 or more (simulated)
variables:
  margin: pretest - 55
  scholarship: margin >= 0
design: {type: discontinuity, treatment: scholarship, forcing: margin, unit: pupil}
covariates: [poor]
analyses:
  - outcome: attendance
    where: abs(margin) <= 10     # the bandwidth
    inference: {cluster: school}
