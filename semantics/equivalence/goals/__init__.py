"""Goals for Coq to try two tactics on: those of a corpus, and those that the question suggests."""
