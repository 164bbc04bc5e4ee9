"""What each `block_method` is called in messages and documents, and which are fixed effects."""

BLOCK_METHODS = {
    "interacted": "block terms",
    "strata": "terms for groups of blocks",
    "coarsened": "the variable behind the blocks",
    "fixed-effects": "block fixed effects",
    "weights": "design weights",
    "weighted-fixed-effects": "design weights and fixed effects",
    "none": "no block terms",
}
FIXED_EFFECTS = ("fixed-effects", "weighted-fixed-effects")
