"""`ltac check`: which rules and lints are on, what they find in a project, and its reports."""
