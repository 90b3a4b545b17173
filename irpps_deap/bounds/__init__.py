"""Scores that no plan can beat. `stages.py` puts the arguments together."""
