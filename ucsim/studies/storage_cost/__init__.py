"""The `storage-cost` kind: the levelised cost of storage, for any list of technologies."""

from ucsim.studies.kind import Kind
from ucsim.studies.storage_cost.page import page
from ucsim.studies.storage_cost.settings import CostStudy
from ucsim.studies.storage_cost.steps import check, plan

KIND = Kind(CostStudy, check, plan, page)
