"""Plans by station as users see them: simulated, corrected, and set beside today's."""
