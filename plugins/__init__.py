"""The built-in plugins. They load through entry points, as outside ones do."""
