"""From the jobs of a log to the figures of an instance."""
