"""Premium, exposure and expenses."""
