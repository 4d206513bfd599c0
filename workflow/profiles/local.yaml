# Worker processes on this machine, one per core.
cluster: local
