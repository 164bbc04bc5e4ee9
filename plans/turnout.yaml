# papkit run plans/turnout.yaml plans/data/sim_voters.csv
papkit: 1
title: Canvassing, with people listed twice (simulated)
variables:
  # Anything but a recorded vote is 0, and removal from the rolls is attrition.
  voted: NA if record == "removed" else record == "voted"
  # Each listing was a coin of its own, and one head was enough.
  chance: 1 - 0.5 ** listings
design: {treatment: canvassed, unit: voter, assignment: simple, probability: chance}
past_turnout: [voted_2020, voted_2022, voted_primary]
analyses:
  - outcome: voted
