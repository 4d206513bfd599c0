from tests.workflow.bench import bench

__all__ = ["bench"]
