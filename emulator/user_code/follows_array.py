"""The array of follows that users' code gets."""

from typing import Any

import numpy as np
from scipy import sparse

from emulator import kernels
from emulator.kernels.inputs import rows_of


class FollowsArray(sparse.csr_array):  # type: ignore[misc]
    """A CSR array whose sparse products are SciPy's, entry for entry, but a few times quicker.

    Most recommenders spend nearly all their time in one.
    """

    def __matmul__(self, other: Any) -> Any:
        is_plain = all(
            sparse.issparse(each)
            and each.format in ("csr", "csc")
            and (each.ndim, each.dtype, each.indices.dtype) == (2, np.float64, np.int32)
            for each in (self, other)
        )
        if not is_plain or self.shape[1] != other.shape[0]:
            return super().__matmul__(other)
        shape = self.shape[0], other.shape[1]
        values, targets, offsets = kernels.product(rows_of(self), rows_of(other.tocsr()), shape[1])
        if offsets[-1] <= np.iinfo(np.int32).max:
            offsets = offsets.astype(np.int32)
        return type(self)((values, targets, offsets), shape=shape)
