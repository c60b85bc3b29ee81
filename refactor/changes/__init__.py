"""Changes across a project. Each gives edits, or refuses with the place and the reason."""
