"""The cross-products from which a random-intercept model is fitted.

With Z = [1, flags, y], the likelihood needs only Z'Z and, for each cluster size, the sum of t t'
over its people, where t is the sum of a person's rows. A resample only reweights those sums.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from hscore.scorers.comorbidity.sampling import Floats, Integers

_MOST_STORED_PRODUCTS = 12_000_000
_MOST_CELLS = 3_000_000  # in one draw's matrices, if they are to be dense
_CACHED_CELLS = 100_000  # larger matrices are quicker made one draw at a time


@dataclass(frozen=True)
class CrossProducts:
    """The matrices are symmetric, and only their upper triangles are sure to be filled in."""

    total: Floats  # Z'Z
    sizes: Floats  # the cluster sizes that occur
    people: Floats  # how many people have each size
    by_size: sparse.csr_array | Floats  # a row for each size: its sum of t t', flattened

    def discounted(self, ratio: float) -> Floats:
        """Give Z'V^-1 Z."""
        flat = self.by_size.T.dot(-ratio / (1 + self.sizes * ratio))
        matrix: Floats = flat.reshape(self.total.shape)
        matrix += self.total
        return matrix

    def times(self, vector: Floats) -> tuple[Floats, Floats]:
        """Multiply a vector by Z'Z, and by each size's matrix."""
        total = _symmetric_times(self.total, vector)
        if isinstance(self.by_size, np.ndarray):
            matrices = self.by_size.reshape(-1, *self.total.shape)
            return total, np.array([_symmetric_times(own, vector) for own in matrices])
        return total, (self._stacked @ vector).reshape(len(self.sizes), -1)

    @cached_property
    def _stacked(self) -> sparse.csr_array:
        """Sparse matrices have both triangles, and are slow to reshape."""
        return self.by_size.reshape(-1, len(self.total))


def _symmetric_times(upper: Floats, vector: Floats) -> Floats:
    product: Floats = blas.dsymv(1, upper.T, vector, lower=True)
    return product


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
        self._products: tuple[sparse.csc_array, sparse.csc_array] | None = None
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
        if stored > _MOST_STORED_PRODUCTS or resampled_sizes * self.width**2 > _MOST_CELLS:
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
        occurring, counts = kinds.astype(np.float64), people[kinds].astype(np.float64)
        return CrossProducts(total.reshape(self.width, -1), occurring, counts, by_size)

    def store_products(self) -> None:
        """Work out each person's cross-products once, if they fit, to make resamples quick."""
        counts = [np.diff(matrix.indptr).astype(np.int64) for matrix in (self.columns, self._sums)]
        stored = sum((count * (count + 1) // 2).sum() for count in counts)
        if stored > _MOST_STORED_PRODUCTS or len(self._sizes) * self.width**2 > _MOST_CELLS:
            return
        by_size = _products(self._sums, self._size_of, len(self._sizes))
        self._products = (self._membership @ _products(self.columns)).T, by_size.T

    def of_people(self, person_weights: Floats) -> Iterator[CrossProducts]:
        """Count each person so many times, for each column of weights."""
        sizes = self._sizes.astype(float)
        if self._products is None:
            for weights in person_weights.T:
                weighted = sparse.diags_array(weights[self.person]) @ self.columns
                yield self._direct(weighted, self._sums, sizes[self._size_of], weights)
            return
        if len(sizes) * self.width**2 > _CACHED_CELLS:
            totals, by_sizes = (map(own.dot, person_weights.T) for own in self._products)
        else:
            totals, by_sizes = (iter((own @ person_weights).T.copy()) for own in self._products)
        for total, flat in zip(totals, by_sizes, strict=True):
            by_size = flat.reshape(len(sizes), -1)
            people = by_size[:, 0] / sizes**2
            yield CrossProducts(total.reshape(self.width, -1), sizes, people, by_size)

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
