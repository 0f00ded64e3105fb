"""Jobs built on many solves or on outside data: one module for each command."""
