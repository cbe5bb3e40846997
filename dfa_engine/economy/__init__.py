"""The economic scenario generator."""
