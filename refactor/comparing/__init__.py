"""Comparing tactics with Coq's help: two texts, or a project with an earlier revision."""
