"""Unpaid claims: how they are paid, and how they are estimated at each year end."""
