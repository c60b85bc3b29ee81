"""The language that migration writes: its tree, its printer, its names and our helpers."""
