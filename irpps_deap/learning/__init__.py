"""Checking a shop's ranges against measured times, and proposing better ones."""
