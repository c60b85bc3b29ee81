"""Every contact with Coq. The rest of the program asks questions here, and gets typed answers."""
