"""Ltac1 to Ltac2: which definitions move, what callers need, and the edits to each file."""
