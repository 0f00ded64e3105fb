"""Dispatch logs: their times, columns, days covered and shifts."""
