"""Finding a project, its files and the libraries that they require."""
