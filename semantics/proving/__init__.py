"""Running tactics on the embedded logic: one goal, a whole script, or step by step."""
