"""The year loop, and running it on blocks of paths."""
