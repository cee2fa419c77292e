import numpy as np
from numpy.testing import assert_allclose

from invlib.datasets import calaveras


def test_calaveras(data_dir):
    events = calaveras().events
    assert len(events) == 308
    assert sum(event.times.size for event in events) == 13_769 - 30
    first = events[0]
    assert (first.id, first.codes[0], first.times[0], first.quality[0]) == (16484, "NCCCO", 1.73, 1)
    assert set(np.concatenate([event.quality for event in events])) == {0.1, 0.2, 0.5, 1}


def test_the_map_agrees_with_that_of_the_published_relocation(data_dir):
    theirs = np.loadtxt(data_dir / "quakes-calaveras" / "hypoDD.reloc", usecols=(4, 5)) / 1000
    ours = np.array([event.relocated[:2] for event in calaveras().events])
    assert_allclose(ours - ours.mean(axis=0), theirs - theirs.mean(axis=0), atol=0.01)
