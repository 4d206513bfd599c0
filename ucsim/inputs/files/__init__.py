"""From bytes to grids of cells. The kind of a file is told by its content, never by its name."""
