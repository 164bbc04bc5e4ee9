# Copy into .gitlab-ci.yml in your study's repository, and fill in `variables`.
papkit:
  image: python:3.12
  variables:
    # Where to install papkit from: its git URL, with a tag or commit after the @.
    PAPKIT: git+https://HOST/OWNER/papkit.git@TAG
    PLAN: plan.yaml
    # The fingerprint that you posted at a registry. With it, an amendment fails the job.
    FINGERPRINT: ""
    # Only if the data and the reports are in the repository. Left empty, the job needs no data.
    DATA: ""
  before_script:
    - python -m pip install "papkit[parquet] @ $PAPKIT"
  script:
    - papkit verify "$PLAN" ${FINGERPRINT:+--fingerprint "$FINGERPRINT"}
    - if [ -n "$DATA" ]; then papkit verify "$PLAN" "$DATA"; fi
