"""The fastest kernel that suits a model."""

from papkit.permutation.kernels.additive import AdditiveKernel, suits_additive
from papkit.permutation.kernels.by_arm import ByArmKernel, suits_by_arm
from papkit.permutation.kernels.fits import Kernel, in_parts
from papkit.permutation.kernels.frame import build_frame
from papkit.permutation.kernels.general import GeneralKernel
from papkit.permutation.kernels.means import MeansKernel, suits_means
from papkit.stats.arrays import Floats
from papkit.stats.model import Model


def kernel_for(model: Model, outcomes: Floats, contrasts: Floats, draws: int) -> Kernel:
    """For `outcomes` (p, n) and `contrasts` (r, terms), in batches of about `draws`."""
    frame = build_frame(model, outcomes)
    kernel: MeansKernel | ByArmKernel | AdditiveKernel | GeneralKernel
    if suits_means(frame):
        kernel = MeansKernel(frame, contrasts)
    elif suits_by_arm(frame):
        kernel = ByArmKernel(frame, contrasts, draws)
    elif suits_additive(frame):
        kernel = AdditiveKernel(frame, contrasts)
    else:
        kernel = GeneralKernel(frame, contrasts)
    return in_parts(kernel, kernel.draws)
