"""Users' data files, read into checked arrays."""
