"""Seeded random directions and percentiles, for kernels that may not allocate."""

import numpy as np


def mixed(state: np.uint64) -> np.uint64:
    """The output function of the SplitMix64 generator."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def direction(state: np.uint64) -> tuple[np.uint64, complex]:
    """The next state and a uniform unit vector: a point of the disc, with its angle doubled."""
    while True:
        state += np.uint64(0x9E3779B97F4A7C15)
        bits = mixed(state)
        x = float(np.int64(bits >> np.uint64(32))) + 0.5
        y = float(np.int64(bits & np.uint64(0xFFFFFFFF))) * 2 - 2.0**32 + 1
        square = x * x + y * y
        if square < 2.0**64:
            return state, complex((x * x - y * y) / square, 2 * x * y / square)


def error(state: np.uint64, size: float) -> tuple[np.uint64, complex]:
    """A vector of that size in the next direction. One of no size draws nothing."""
    if size == 0:
        return state, complex(0, 0)
    state, way = direction(state)
    return state, size * way


def percentile(values: np.ndarray, percent: int) -> float:
    """The nearest-rank percentile of some values, which it reorders.

    >>> float(percentile(np.array([40.0, 15, 50, 20, 35]), 40))
    20.0
    """
    wanted = (values.shape[0] * percent + 99) // 100 - 1
    low, high = 0, values.shape[0] - 1
    while low < high:
        pivot = values[wanted]
        i, j = low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < wanted:
            low = i
        if wanted < i:
            high = j
    return values[wanted]
