"""The dfa command."""
