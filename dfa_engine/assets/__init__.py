"""Cash, bonds and equities."""
