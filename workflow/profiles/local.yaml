# Worker processes on this machine, bound to loopback.
cluster: local
# workers: 4        # one a core by default; --jobs overrides it
