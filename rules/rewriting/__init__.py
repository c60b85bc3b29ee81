"""Applying rules to sentences: matching, conditions, parentheses and layout."""
