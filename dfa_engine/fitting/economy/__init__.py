"""The economy from history, and from targets."""
