"""The storage plant and its price-taking dispatch."""

from ucsim.storage.engines import dispatch
from ucsim.storage.plant import Plant
from ucsim.storage.presets import PRESETS, PlantChoice, choose_plant
from ucsim.storage.schedule import Dispatch

__all__ = ["PRESETS", "Dispatch", "Plant", "PlantChoice", "choose_plant", "dispatch"]
