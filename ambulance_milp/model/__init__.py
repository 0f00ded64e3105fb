"""Counties, queues, goals and results. No input, no output and no MILP solver."""
