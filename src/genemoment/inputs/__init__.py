"""Readers of the files that users bring. They know formats, and no statistics."""
