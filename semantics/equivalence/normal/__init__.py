"""The form in which the prover sees tactics: names resolved, and atoms in one spelling."""
