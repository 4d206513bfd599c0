"""Jobs, content hashes and their execution on dask. Knows nothing of energy."""

from ucsim.workflow.job import Context, Job

__all__ = ["Context", "Job"]
