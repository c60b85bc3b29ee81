"""Compares the tactics of a project with those of an earlier git revision."""
