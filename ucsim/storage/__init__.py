"""The storage plant and its price-taking dispatch."""

from ucsim.storage.engines import dispatch
from ucsim.storage.plant import Plant
from ucsim.storage.schedule import Dispatch

__all__ = ["Dispatch", "Plant", "dispatch"]
