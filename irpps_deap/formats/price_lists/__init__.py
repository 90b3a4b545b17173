"""Electricity prices as exchanges and suppliers publish them."""
