"""A result in memory, and its folder on disk."""
