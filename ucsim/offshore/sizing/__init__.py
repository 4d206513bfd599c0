"""Wind behind an undersized cable: how many cables, pistons and reservoirs."""
