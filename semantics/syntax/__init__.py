"""From text to a lossless tree: tokens, sentences, notations and the Ltac grammar."""
