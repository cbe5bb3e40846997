"""The over-dispersed Poisson bootstrap of the chain ladder, Bornhuetter-Ferguson and Cape Cod."""
