"""Positions for places that are known only by the miles between them."""

import numpy as np
from numpy.typing import NDArray


def sketch_positions(legs: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lay the places on a plane, the last one at 0, 0, by landmark scaling (de Silva and Tenenbaum, 2004)."""
    size = len(legs)
    marks = np.unique(np.linspace(0, size - 1, min(size, 100)).astype(int))
    squared = ((legs[:, marks] + legs[marks].T) / 2) ** 2
    among = squared[marks]
    centred = -(among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()) / 2
    values, vectors = np.linalg.eigh(centred)
    positions = np.zeros((size, 2))
    for axis in range(min(2, len(marks))):
        if (value := values[-1 - axis]) > 1e-9:
            positions[:, axis] = (among.mean(axis=0) - squared) @ vectors[:, -1 - axis] / (2 * np.sqrt(value))
    positions -= positions[-1].copy()
    return positions
