"""Who complied, and who was treated (SOP, section 8)."""

import numpy as np

from papkit.design.comparison import Comparison
from papkit.design.study import Study
from papkit.design.units import require_filled
from papkit.sop.sample import Sample
from papkit.stats.arrays import Floats


def complied(study: Study, sample: Sample) -> Floats:
    """On the study's rows: 1 where `design.received` is above 0, else 0. Only rows outside the sample may be NaN."""
    name, at = study.plan.stated.design.received or "", study.plan.at("design", "received")
    values = study.column(name, at).numbers(at)
    fix = f"If a blank means that nothing was received, derive `fill_missing({name}, 0)` under `variables`."
    require_filled(
        study.dataset, name, study.rows, sample.kept & np.isnan(values), "record of compliance", fix
    )
    return np.where(np.isnan(values), np.nan, values > 0)


def treated(comparison: Comparison, sample: Sample) -> Floats:
    """On the study's rows: who got the treatment. Those who got a placebo did not."""
    study = comparison.study
    values = complied(study, sample)
    return values * (comparison.arm[study.unit] == 1) if study.plan.stated.design.placebo else values
