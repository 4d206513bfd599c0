"""The `offshore-sizing` kind: cables and storage for a wind farm at the least levelised cost."""

from ucsim.studies.kind import Kind
from ucsim.studies.offshore_sizing.page import page
from ucsim.studies.offshore_sizing.settings import SizingStudy
from ucsim.studies.offshore_sizing.steps import check, plan

KIND = Kind(SizingStudy, check, plan, page)
