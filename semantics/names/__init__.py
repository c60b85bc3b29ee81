"""What each identifier means: its role, its binder, or the global that it names."""
