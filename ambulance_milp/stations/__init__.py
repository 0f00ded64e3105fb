"""Stations that cover for each other: the ring model, its goals, and simulated figures.

Read in this order: rings, goals, cuts, outcome, correction.
"""
