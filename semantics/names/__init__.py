"""What each identifier means where it stands: its role, its binder, or the global that it names."""
