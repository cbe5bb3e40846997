"""Models of the yield curve."""
