"""What tactics do on real goals: the trace of one sentence, and the coverage of a project."""
