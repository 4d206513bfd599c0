"""The `export-limit` kind: regenerative air storage for a wind farm larger than its feeder."""

from ucsim.studies.export_limit.page import page
from ucsim.studies.export_limit.settings import ExportLimitStudy
from ucsim.studies.export_limit.steps import check, conclude, plan
from ucsim.studies.kind import Kind

KIND = Kind(ExportLimitStudy, check, plan, page, conclude)
