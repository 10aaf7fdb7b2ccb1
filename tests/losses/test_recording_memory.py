"""The commands collect garbage seldom, so what holds a step's arrays must be free of cycles."""

import gc
import weakref

import numpy as np

from mindelec_mad.losses.expression import Affine, record


def test_a_recording_frees_its_arrays_at_once():
    coefficient = np.ones(3)
    alive = weakref.ref(coefficient)
    gc.disable()
    try:
        record([np.sin(Affine({0: coefficient}))])
        del coefficient
        assert alive() is None
    finally:
        gc.enable()
