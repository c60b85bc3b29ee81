"""Edits on ranges of text, and the two ways out for them: a diff, or a write."""
