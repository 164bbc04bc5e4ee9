# papkit run plans/placebo.yaml plans/data/sim_voters.csv
papkit: 1
title: Canvassing against a placebo visit (simulated)
variables:
  voted: NA if record == "removed" else record == "voted"
sample: listings == 1
design: {treatment: canvassed, unit: voter, assignment: simple, probability: 0.5, received: answered, placebo: true}
past_turnout: [voted_2020, voted_2022]
analyses:
  - outcome: voted
