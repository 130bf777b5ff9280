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


class _Paired(NamedTuple):
    """The cross-products of each row, and of the sum of each pair of one person's rows."""

    rows: sparse.csr_array
    pairs: sparse.csr_array
    first: Integers  # each pair's rows
    second: Integers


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
        self._paired: _Paired | None = None

    def of_rows(self, row_weights: Floats) -> CrossProducts:
        """Count each row so many times. Repeated rows stay with their person."""
        sizes = self._membership @ row_weights
        if self._paired:
            return self._from_pairs(self._paired, row_weights, sizes.astype(np.int16))
        weighted = sparse.diags_array(row_weights) @ self.columns
        return self._direct(weighted, self._membership @ weighted, sizes, (sizes > 0) * 1.0)

    def store_pairs(self) -> None:
        """Work out the cross-products that resamples of rows need once, if they fit."""
        most_rows, lengths = int(self._sizes[-1]), np.diff(self.columns.indptr).astype(np.int64)
        stored = (lengths * (lengths + 1) // 2) @ np.bincount(self.person)[self.person]
        resampled_sizes = 2 * most_rows + 10
        if max(stored, resampled_sizes * self.width**2 * 16) > _MOST_STORED_PRODUCTS:
            return
        together = sparse.triu(self._membership.T @ self._membership, 1).tocsr().tocoo()
        first, second = together.row, together.col
        sums = self.columns[first] + self.columns[second]
        sums.sort_indices()
        self._paired = _Paired(_products(self.columns), _products(sums), first, second)

    def _from_pairs(self, paired: _Paired, weights: Floats, sizes: Integers) -> CrossProducts:
        """With t the sum of w z over a person's rows, and m the sum of w, t t' is the sum of
        w (2 w - m) z z' over rows, plus the sum of w1 w2 (z1 + z2) (z1 + z2)' over pairs.
        """
        people = np.bincount(sizes)
        kinds = np.flatnonzero(people[1:]) + 1
        of_row = sizes[self.person] * (weights > 0)
        of_pair = of_row[paired.first] * (weights[paired.second] > 0)
        total, by_size = np.zeros(self.width**2), np.empty((len(kinds), self.width**2))
        for size, upper in zip(kinds.tolist(), by_size, strict=True):
            rows, pairs = np.flatnonzero(of_row == size), np.flatnonzero(of_pair == size)
            products, own = paired.rows[rows].T, weights[rows]
            total += products @ own
            upper[:] = products @ (own * (2 * own - size))
            both = weights[paired.first[pairs]] * weights[paired.second[pairs]]
            upper += paired.pairs[pairs].T @ both
        whole = self._mirror(total).reshape(self.width, -1)
        return CrossProducts(
            whole, kinds.astype(np.float64), people[kinds].astype(np.float64), self._mirror(by_size)
        )

    def store_products(self) -> None:
        """Work out each person's cross-products once, if they fit, to make resamples quick."""
        counts = [np.diff(matrix.indptr).astype(np.int64) for matrix in (self.columns, self._sums)]
        stored = sum((count * (count + 1) // 2).sum() for count in counts)
        if max(stored, len(self._sizes) * self.width**2 * 16) > _MOST_STORED_PRODUCTS:
            return
        by_size = _products(self._sums, self._size_of, len(self._sizes))
        self._products = self._membership @ _products(self.columns), by_size

    def of_people(self, person_weights: Floats) -> Iterator[CrossProducts]:
        """Count each person so many times, for each column of weights."""
        sizes = self._sizes.astype(float)
        if self._products is None:
            for weights in person_weights.T:
                weighted = sparse.diags_array(weights[self.person]) @ self.columns
                yield self._direct(weighted, self._sums, sizes[self._size_of], weights)
            return
        totals, by_sizes = (
            np.ascontiguousarray((products.T @ person_weights).T) for products in self._products
        )
        for total, by_size in zip(totals, by_sizes, strict=True):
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
    matrix: sparse.csr_array, block: Integers | None = None, blocks: int = 1
) -> sparse.csr_array:
    """Give the upper triangle of each row's outer product, flattened into the row's block."""
    width, lengths = matrix.shape[1], np.diff(matrix.indptr)
    starts = np.append(0, np.cumsum(lengths * (lengths + 1) // 2)).astype(np.int32)
    cells, values = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        own = matrix.indptr[rows, None] + np.arange(length)
        columns, data = matrix.indices[own].astype(np.int32), matrix.data[own]
        left, right = np.triu_indices(length)
        places = starts[rows, None] + np.arange(len(left))
        lines = columns if block is None else columns + block[rows, None] * width
        cells[places] = (lines * width)[:, left] + columns[:, right]
        values[places] = data[:, left] * data[:, right]
    return sparse.csr_array((values, cells, starts), shape=(len(lengths), blocks * width**2))
