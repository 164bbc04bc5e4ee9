# `make demo` fetches the data: nsw_mixtape.dta, from the Python package causaldata.
papkit: 1
title: National Supported Work demonstration
description: >-
  The job-training experiment of LaLonde (1986), in the sample of Dehejia and Wahba (1999),
  who report an unadjusted effect of $1,794.
labels:
  re78: Earnings in 1978
  re75: Earnings in 1975
  re74: Earnings in 1974
  age: Age
  educ: Years of schooling
  black: Black
  hisp: Hispanic
  marr: Married
  nodegree: No high-school degree
design: {treatment: treat}
baseline: [age, educ, black, hisp, marr, nodegree, re74, re75]
analyses:
  - outcome: re78
    hypothesis: Supported work raises later earnings.
