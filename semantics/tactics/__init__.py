"""What is known of each of Coq's built-in tactics, as data."""
