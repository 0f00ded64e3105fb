"""Queueing and travel formulas: numbers in, numbers out."""
