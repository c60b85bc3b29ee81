"""The `coq` dialect: several goals, lazy streams of successes, and Coq's order of evaluation."""
