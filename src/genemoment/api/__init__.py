"""The Python functions, for data that is already in memory."""
