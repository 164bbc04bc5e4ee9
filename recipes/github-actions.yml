# Copy to .github/workflows/papkit.yml in your study's repository, and fill in `env`.
name: papkit

on: [push, pull_request]

permissions:
  contents: read

env:
  # Where to install papkit from: its git URL, with a tag or commit after the @.
  PAPKIT: git+https://HOST/OWNER/papkit.git@TAG
  PLAN: plan.yaml
  # The fingerprint that you posted at a registry. With it, an amendment fails the job.
  FINGERPRINT: ""
  # Only if the data and the reports are in the repository. Left empty, the job needs no data.
  DATA: ""

jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install papkit
        run: python -m pip install "papkit[parquet] @ $PAPKIT"
      - name: The plan is as registered
        run: papkit verify "$PLAN" ${FINGERPRINT:+--fingerprint "$FINGERPRINT"}
      - name: The newest report's numbers come back
        if: env.DATA != ''
        run: papkit verify "$PLAN" "$DATA"
