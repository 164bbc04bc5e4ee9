# papkit run plans/families.yaml plans/data/sim_survey.csv
papkit: 1
title: A summary index, and families of outcomes (simulated)
design: {treatment: message, control: control, unit: respondent}
covariates: [age, ideology]
compare: {control: "message == 'control'"}
indices:
  attitude:
    items: [support, would_pay, too_costly]
    reverse: [too_costly]
    method: inverse-covariance
    scale: pooled
multiple_testing: {items: westfall-young, behaviour: sharpened-q}
analyses:
  - outcome: attitude
    inference: {interval: permutation}
  - {outcomes: [support, would_pay, too_costly], family: items, role: secondary}
  - {outcomes: [donation, attentive], family: behaviour, role: exploratory}
