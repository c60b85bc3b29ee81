"""The embedded logic: intuitionistic propositions, tactics that build proofs, and a kernel."""
