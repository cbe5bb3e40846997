"""Treaties, the order in which they apply, and reinsurers who may not pay."""
