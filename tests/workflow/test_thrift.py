"""A worker does no more than a job asks of it."""

import gc
import weakref

import numpy as np
import xarray as xr

from ucsim.workflow import garbage
from ucsim.workflow.packing import Unpacked, attributes, pack


def test_attributes_are_read_past_a_long_header():
    names = np.array([f"unit {number}" for number in range(30_000)], object)
    result = xr.Dataset({"mw": ("unit", np.ones(len(names)))}, {"unit": names}, {"notes": "a\nb"})
    assert attributes(pack(result)) == {"notes": "a\nb"}


def test_only_what_is_read_is_unpacked():
    needs = Unpacked({"read": pack(xr.Dataset({"x": 1.0})), "unread": b"not a result"})
    assert list(needs) == ["read", "unread"]
    assert needs["read"]["x"] == 1
    assert needs["read"] is needs["read"]


def test_growth_calls_for_a_collection(monkeypatch):
    class Circular:
        def __init__(self):
            self.itself, self.ballast = self, np.ones(10_000_000)

    monkeypatch.setattr(garbage, "_GROWTH_BYTES", 30e6)
    sweeper = garbage.Sweeper()
    gc.disable()
    try:
        sweeper.collect_if_grown()
        left = weakref.ref(Circular())
        assert left() is not None
        sweeper.collect_if_grown()
        assert left() is None
    finally:
        gc.enable()
