"""The building blocks of a study's settings: numbers as people type them, plans and checks."""
