# papkit run plans/arms.yaml plans/data/sim_survey.csv
papkit: 1
title: Four arms, their contrasts and joint tests (simulated)
design: {treatment: message, control: control, arms: [control, facts, story, both], unit: respondent}
covariates: [age, ideology]
weights: weight
analyses:
  - outcome: support
    contrasts:
      effect of facts: {facts: 0.5, both: 0.5, control: -0.5, story: -0.5}
      effect of story: {story: 0.5, both: 0.5, control: -0.5, facts: -0.5}
      interaction: {both: 1, facts: -1, story: -1, control: 1}
    joint:
      either main effect: [effect of facts, effect of story]
  - name: any message
    outcome: support
    role: secondary
    compare: {control: "message == 'control'"}
