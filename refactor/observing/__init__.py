"""Messages put into a scratch copy of tactics, so that Coq tells what they do."""
