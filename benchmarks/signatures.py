"""Batches of methods, and the same products as paths, for pysiglib."""

import numpy as np
import pytest

METHODS, STAGES = 4096, 36


def batch(count=METHODS, stages=STAGES):
    return np.random.default_rng(0).random((2, count, stages)) * 2 / stages


def peer():
    return pytest.importorskip("pysiglib", reason='pysiglib is missing: pip install ".[peers]"')


def paths_of(a, b):
    """Return the paths in the plane that go along the first axis by each a, and along the second by each b."""
    steps = np.zeros((*a.shape[:-1], 2 * STAGES + 1, 2))
    steps[..., 1::2, 0], steps[..., 2::2, 1] = a, b
    return steps.cumsum(axis=-2).copy()
