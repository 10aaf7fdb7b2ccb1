import resource

import numpy as np

from mindelec_mad.runtime.processes import in_processes


def pages_for_a_second_matrix(_):
    np.ones((4000, 2000))
    before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
    np.ones((4000, 2000))
    return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before


def test_a_child_reuses_the_memory_of_a_freed_matrix():
    """New memory of that size takes 31 huge pages, or 15,625 small ones."""
    found = dict(in_processes(pages_for_a_second_matrix, range(2), 2, lambda: None))
    assert len(found) == 2 and max(found.values()) < 16
