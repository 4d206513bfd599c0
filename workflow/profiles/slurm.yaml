# One worker in each SLURM job, through dask-jobqueue (the `slurm` extra).
# Untested on a real SLURM cluster. Copy this file, fill in your site's values, and give the copy
# to --profile on a login node.
cluster: slurm
workers: 16         # --jobs overrides it
slurm:              # arguments of dask_jobqueue.SLURMCluster
  cores: 1
  memory: 4GB
  walltime: "08:00:00"
  # queue: normal
  # account: my-project
  # interface: ib0
