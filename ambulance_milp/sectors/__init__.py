"""Sectors that keep to themselves: their choices, hard limits and figures."""
