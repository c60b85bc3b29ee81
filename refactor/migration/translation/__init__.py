"""Translates one `Ltac` sentence. It sees the project only through `Knowledge`."""
