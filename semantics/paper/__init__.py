"""The `paper` dialect: the published rules under their published names, in three formats."""
