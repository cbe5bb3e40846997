"""Norberg's models of claims that are incurred but not reported. Formula numbers are those of his paper."""
