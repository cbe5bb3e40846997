"""Hayne's (1999) claimants who are paid for life."""
