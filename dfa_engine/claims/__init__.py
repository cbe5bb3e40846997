"""New claims, by the collective risk model."""
