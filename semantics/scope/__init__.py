"""What is in scope at each sentence: notations, tactic names and settings."""
