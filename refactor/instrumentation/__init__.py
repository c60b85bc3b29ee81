"""Finds where an event can go inside a tactic without changing it, and what the counts mean."""
