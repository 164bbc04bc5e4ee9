# Lin, Green and Coppock (2016), Standard operating procedures for Don Green's lab at Columbia.
# A lab's own file may state any of these keys; the rest stay as they are here.
name: green-lab
version: "1.05"
adjust_min_units: 20
lin_min_arm: 20
units_per_covariate: 20
max_default_covariates: 10
min_turnout: 0.05
missing_threshold: 0.10
large_block: 5
large_cluster_block: 20
extreme_block_ratio: 20
balance_threshold: 0.01
attrition_threshold: 0.05
placebo_threshold: 0.05
weak_first_stage: 10
max_undefined_share: 0.05
level: 0.95
permutations: 10000
two_sided: doubled
seed: 1234567
multiple_testing: westfall-young
