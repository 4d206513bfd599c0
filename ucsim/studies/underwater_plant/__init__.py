"""The `underwater-plant` kind: the design, year and costs of compressed air on the seabed."""

from ucsim.studies.kind import Kind
from ucsim.studies.underwater_plant.page import page
from ucsim.studies.underwater_plant.settings import PlantStudy
from ucsim.studies.underwater_plant.steps import check, plan

KIND = Kind(PlantStudy, check, plan, page)
