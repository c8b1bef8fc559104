"""The project's own files, as the desk reads and writes them."""
