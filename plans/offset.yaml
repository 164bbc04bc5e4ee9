# papkit run plans/offset.yaml plans/data/sim_pupils.csv
papkit: 1
title: A covariance model fitted on a whole state's schools (simulated)
data:
  join: [{file: data/sim_schools.csv, by: school}]
design: {treatment: tutoring, unit: school, blocks: pair}    # schools with no arm only inform the model
covariates: [pretest, pretest ** 2, poor]
analyses:
  - outcome: score
    estimator: offset
    covariance_model: {fit_on: controls}
  - name: score, robust model
    outcome: score
    role: secondary
    estimator: offset
    covariance_model: {family: robust}
