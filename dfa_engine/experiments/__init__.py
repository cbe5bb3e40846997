"""Questions that take several runs of a study, on the same random numbers."""
