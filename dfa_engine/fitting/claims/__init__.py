"""Claim counts and severities from data."""
