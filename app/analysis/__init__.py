"""From what a file or a stored recording holds to everything that can be said about it."""
