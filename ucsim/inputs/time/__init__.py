"""From the time columns of a table to regular intervals in UTC."""
