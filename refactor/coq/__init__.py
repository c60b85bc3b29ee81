"""Finding an installed Coq or Rocq, and asking it what needs no project."""
