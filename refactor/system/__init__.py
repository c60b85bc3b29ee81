"""The machine: the cache folder, the state of what was read from the disk, and processes."""
