"""Talking to an installed Coq or Rocq."""
