"""Has Coq judge edits: which of them keep the build, the goals and the terms as they were."""
