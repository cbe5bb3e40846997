"""Ruin and capital, each with its sampling error."""
