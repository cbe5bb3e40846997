"""Models that take each origin from one age to the next: Mack, Murphy, Schnieper and the additive method."""
