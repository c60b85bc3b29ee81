"""Looks for a goal or a call at which Coq tells two tactics apart."""
