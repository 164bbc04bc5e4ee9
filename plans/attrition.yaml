# papkit run plans/attrition.yaml plans/data/sim_survey.csv
papkit: 1
title: Attrition, an exclusion, and bounds (simulated)
design: {treatment: message, control: control, unit: respondent}
covariates: [age, ideology]
compare: {treated: "message in ['story', 'both']"}
analyses:
  - outcome: donation
    exclude: attentive == 0     # measured after assignment, so it counts as attrition
    missing: {bounds: always, outcome_range: [0, 100]}
