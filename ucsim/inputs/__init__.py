"""Users' files to time-indexed pandas objects."""
