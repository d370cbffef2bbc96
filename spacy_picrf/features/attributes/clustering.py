"""Word vectors from the words' neighbours, and clusters of vectors. Both are seeded."""

import numpy as np
from numpy.typing import NDArray

from ...compiled.jit import kernel
from ...support.array_types import Doubles, Floats, Ids, Ints

_Indices = NDArray[np.int32]

_MIN_COUNT = 2
_MOST_WORDS = 100_000
_MOST_NEIGHBOURS = 5000
_WIDTH, _OVERSAMPLING, _POWER_STEPS = 50, 10, 2
_SMOOTHING = 0.75  # keeps rare neighbours from having the highest mutual information
_SAMPLE = 30_000  # vectors that place the centres
_ROUNDS = 15
_CHUNK = 4096  # vectors compared with the centres at once


def neighbour_vectors(text: Ids) -> tuple[Ints, Floats]:
    """The commonest words of a text of word numbers, and a vector for each. Word 0 is a break."""
    counts = np.bincount(text, minlength=1)
    counts[0] = 0
    words = np.argsort(-counts, kind="stable")[: min((counts >= _MIN_COUNT).sum(), _MOST_WORDS)]
    ranks = np.full(len(counts), _MOST_WORDS, np.int32)
    ranks[words] = np.arange(len(words), dtype=np.int64)
    rows, columns, weights = _ppmi(ranks[text])
    if not len(weights):
        return words[:0], np.zeros((0, _WIDTH), np.float32)
    return words, _reduced(rows, columns, weights, len(words))


def _ppmi(ranks: _Indices) -> tuple[_Indices, _Indices, Floats]:
    """The positive cells of log P(neighbour | word) / P(neighbour); each side has its columns."""
    sides = []
    for side, (words, neighbours) in enumerate([(ranks[1:], ranks[:-1]), (ranks[:-1], ranks[1:])]):
        kept = (words < _MOST_WORDS) & (neighbours < _MOST_NEIGHBOURS)
        cells = 2 * (words[kept] * _MOST_NEIGHBOURS + neighbours[kept]) + side
        sides.append(np.unique(cells, return_counts=True))
    cells, counts = map(np.concatenate, zip(*sides, strict=True))
    rows, columns = np.divmod(cells, 2 * _MOST_NEIGHBOURS)
    prior = np.bincount(columns, counts) ** _SMOOTHING
    weights = np.log(counts / np.bincount(rows, counts)[rows] * prior.sum() / prior[columns])
    positive = weights > 0
    return rows[positive], columns[positive], weights[positive].astype(np.float32)


@kernel
def _add_product(
    rows: _Indices, columns: _Indices, weights: Floats, dense: Floats, out: Floats
) -> None:
    for i in range(len(weights)):
        row, column, weight = rows[i], columns[i], weights[i]
        for k in range(dense.shape[1]):
            out[row, k] += weight * dense[column, k]


def _reduced(rows: _Indices, columns: _Indices, weights: Floats, n_rows: int) -> Floats:
    """U √S of a sparse matrix's largest singular values, by a randomised range finder."""

    def product(targets: _Indices, sources: _Indices, dense: Floats | Doubles, size: int) -> Floats:
        out = np.zeros((size, dense.shape[1]), np.float32)
        _add_product(targets, sources, weights, np.ascontiguousarray(dense, np.float32), out)
        return out

    n_columns = int(columns.max()) + 1
    basis = np.random.default_rng(0).standard_normal((n_columns, _WIDTH + _OVERSAMPLING))
    for _ in range(1 + _POWER_STEPS):
        image = product(rows, columns, basis, n_rows)
        basis = np.linalg.qr(product(columns, rows, image, n_columns))[0]
    image = product(rows, columns, basis, n_rows).astype(np.float64)
    # image = U S Vᵀ, so its Gram matrix has the eigenvalues S² and the eigenvectors V.
    squares, directions = np.linalg.eigh(image.T @ image)
    kept = np.flatnonzero(squares > 1e-8 * squares[-1])[-_WIDTH:]
    return (image @ (directions[:, kept] / squares[kept] ** 0.25)).astype(np.float32)


def cluster(vectors: Floats, n_clusters: int) -> NDArray[np.uint16]:
    """Each vector's cluster by k-means on cosines, counted from 1. A zero vector gets 0."""
    clusters = np.zeros(len(vectors), np.uint16)
    usable = np.flatnonzero(vectors.any(axis=1))
    if len(usable):
        random = np.random.default_rng(0)
        sample = _unit(vectors[random.permutation(usable)[:_SAMPLE]])
        centres = _spread_centres(sample, n_clusters, random)
        for _ in range(_ROUNDS):
            sums = np.zeros_like(centres)
            members = np.arange(len(sample), dtype=np.int32)
            ones = np.ones(len(sample), np.float32)
            _add_product(_nearest(sample, centres), members, ones, sample, sums)
            centres = _unit(sums[sums.any(axis=1)]) if sums.any() else centres
        clusters[usable] = 1 + _nearest(vectors, centres)[usable]
    return clusters


def _unit(vectors: Floats) -> Floats:
    return (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).astype(np.float32)


def _spread_centres(points: Floats, n_centres: int, random: np.random.Generator) -> Floats:
    """k-means++: each next centre is drawn by its squared distance from those before."""
    chosen: list[int] = []
    distances = np.full(len(points), 2.0, np.float64)
    while len(chosen) < n_centres and distances.max() > 1e-5:
        chosen.append(random.choice(len(points), p=distances / distances.sum()))
        distances = np.minimum(distances, 1 - points @ points[chosen[-1]]).clip(0)
    return points[chosen]


def _nearest(vectors: Floats, centres: Floats) -> _Indices:
    chunks = (vectors[at : at + _CHUNK] for at in range(0, len(vectors), _CHUNK))
    return np.concatenate([(each @ centres.T).argmax(axis=1) for each in chunks], dtype=np.int32)
