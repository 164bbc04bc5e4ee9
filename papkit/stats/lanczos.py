"""f(B) v for a symmetric B too large to decompose, from products with B alone."""

from collections.abc import Callable

import numpy as np

from papkit.stats.arrays import Floats

Transform = Callable[[Floats], Floats]

_SETTLED = 1e-11
_EXHAUSTED = 1e-14


def lanczos(times: Transform, f: Transform, vector: Floats) -> Floats:
    """Lanczos's method with full reorthogonalization (Higham 2008, Functions of Matrices, section 13.2).

    `times` multiplies by B, and `f` maps eigenvalues. The Krylov space grows by half until the answer
    stops changing; once the space can grow no more, the answer is exact.
    """
    length = np.linalg.norm(vector)
    if length == 0:
        return vector
    krylov = (vector / length)[None, :]
    diagonal: list[float] = []
    beside: list[float] = []
    previous = np.zeros(0)
    while True:
        krylov, exhausted = _extend(times, krylov, diagonal, beside)
        values, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[: len(diagonal) - 1], -1))
        answer = vectors @ (f(values) * vectors[0])
        change = np.linalg.norm(answer - np.pad(previous, (0, len(answer) - len(previous))))
        if exhausted or change <= _SETTLED * np.linalg.norm(answer):
            return length * (answer @ krylov[: len(answer)])
        previous = answer


def _extend(
    times: Transform, krylov: Floats, diagonal: list[float], beside: list[float]
) -> tuple[Floats, bool]:
    """Add rows to the basis, and their entries to the tridiagonal matrix. True if there are no more."""
    done, n = krylov.shape
    krylov = np.vstack([krylov, np.empty((max(4, done // 2), n))])
    for size in range(done, len(krylov)):
        image = times(krylov[size - 1])
        diagonal.append(float(image @ krylov[size - 1]))
        for _ in range(2):
            image = image - (krylov[:size] @ image) @ krylov[:size]
        beside.append(float(np.linalg.norm(image)))
        if size == n or beside[-1] <= _EXHAUSTED * max(1.0, *diagonal):
            return krylov, True
        krylov[size] = image / beside[-1]
    return krylov, False
