"""Types for Ltac: the system of the thesis's chapter 10, and a gradual one for real code."""
