"""The cross-products from which a random-intercept model is fitted.

With Z = [1, flags, y], the likelihood needs only Z'Z and, for each cluster size, the sum of t t'
over its people, where t is the sum of a person's rows. A resample only reweights those sums.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hscore.scorers.comorbidity.sampling import Floats, Integers

_MOST_STORED_PRODUCTS = 12_000_000


class CrossProducts(NamedTuple):
    total: Floats  # Z'Z
    sizes: Floats  # the cluster sizes that occur
    people: Floats  # how many people have each size
    by_size: sparse.csr_array | Floats  # a row for each size: its sum of t t', flattened


class Design:
    def __init__(self, columns: sparse.csr_array, person: Integers | None) -> None:
        """`columns` is Z. Without `person`, the model is least squares."""
        self.columns = columns
        self.width = columns.shape[1]
        rows = columns.shape[0]
        self.person = np.arange(rows) if person is None else person
        self._membership = sparse.csr_array((np.ones(rows), (self.person, np.arange(rows))))
        self.people = self._membership.shape[0]
        self._sums = self._membership @ columns
        self._sums.sort_indices()
        self._sizes, self._size_of = np.unique(np.bincount(self.person), return_inverse=True)
        self._products: tuple[sparse.csr_array, sparse.csr_array] | None = None

    def of_rows(self, row_weights: Floats) -> CrossProducts:
        """Count each row so many times. Repeated rows stay with their person."""
        weighted = sparse.diags_array(row_weights) @ self.columns
        sizes = self._membership @ row_weights
        return self._direct(weighted, self._membership @ weighted, sizes, (sizes > 0) * 1.0)

    def store_products(self) -> None:
        """Work out each person's cross-products once, if they fit, to make resamples quick."""
        counts = [np.diff(matrix.indptr).astype(np.int64) for matrix in (self.columns, self._sums)]
        stored = sum((count * (count + 1) // 2).sum() for count in counts)
        if max(stored, len(self._sizes) * self.width**2 * 16) > _MOST_STORED_PRODUCTS:
            return
        self._products = (
            _products(self.columns, self.person, np.zeros_like(self.person), self.people),
            _products(self._sums, np.arange(self.people), self._size_of, self.people),
        )

    def of_people(self, person_weights: Floats) -> Iterator[CrossProducts]:
        """Count each person so many times, for each column of weights."""
        sizes = self._sizes.astype(float)
        if self._products is None:
            for weights in person_weights.T:
                weighted = sparse.diags_array(weights[self.person]) @ self.columns
                yield self._direct(weighted, self._sums, sizes[self._size_of], weights)
            return
        totals, by_sizes = (products.T @ person_weights for products in self._products)
        for total, by_size in zip(totals.T, by_sizes.T, strict=True):
            squares = self._mirror(by_size)
            people = squares[:, 0] / sizes**2
            yield CrossProducts(self._mirror(total).reshape(self.width, -1), sizes, people, squares)

    def _mirror(self, upper: Floats) -> Floats:
        triangles = upper.reshape(-1, self.width, self.width)
        whole = triangles + triangles.transpose(0, 2, 1)
        whole = whole.reshape(len(whole), -1)
        whole[:, :: self.width + 1] /= 2
        return np.asarray(whole)

    def _direct(
        self, weighted: sparse.csr_array, sums: sparse.csr_array, sizes: Floats, weights: Floats
    ) -> CrossProducts:
        total = (self.columns.T @ weighted).toarray()
        kinds, size_of = np.unique(sizes, return_inverse=True)
        # Shifting each person's sums into the block of their size does every size in one product.
        shift = np.repeat(size_of * self.width, np.diff(sums.indptr))
        shape = (self.people, len(kinds) * self.width)
        blocks = sparse.csr_array((sums.data, sums.indices + shift, sums.indptr), shape=shape)
        by_size = (blocks.T @ (sparse.diags_array(weights) @ sums)).reshape(len(kinds), -1)
        people = np.bincount(size_of, weights).astype(np.float64)
        return CrossProducts(total, kinds, people, sparse.csr_array(by_size))


def _products(
    matrix: sparse.csr_array, owner: Integers, block: Integers, people: int
) -> sparse.csr_array:
    """Give a row for each person: the upper triangles of their rows' outer products, summed."""
    width, lengths = matrix.shape[1], np.diff(matrix.indptr)
    owners, cells, values = [], [], []
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        left, right = (matrix.indptr[rows, None] + offsets for offsets in np.triu_indices(length))
        cell = (block[rows, None] * width + matrix.indices[left]) * width + matrix.indices[right]
        owners.append(np.repeat(owner[rows], left.shape[1]).astype(np.int32))
        cells.append(cell.ravel().astype(np.int32))
        values.append((matrix.data[left] * matrix.data[right]).ravel())
    places = np.concatenate(owners), np.concatenate(cells)
    return sparse.csr_array(
        (np.concatenate(values), places), shape=(people, (block.max() + 1) * width * width)
    )
