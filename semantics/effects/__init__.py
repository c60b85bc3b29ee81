"""What can be said of a tactic without running it. Side conditions rest on this."""
