"""CoreLtac: its terms, how Ltac is lowered to them, and what they run on."""
