"""A Bayesian chain ladder whose ranges hold on real outcomes."""
