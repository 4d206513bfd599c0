"""The `microgrid` kind: wind and regenerative air storage on an island's diesels."""

from ucsim.studies.kind import Kind
from ucsim.studies.microgrid.page import page
from ucsim.studies.microgrid.settings import MicrogridStudy
from ucsim.studies.microgrid.steps import check, conclude, plan

KIND = Kind(MicrogridStudy, check, plan, page, conclude)
