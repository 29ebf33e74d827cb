"""The built-in plugins. They load through entry points, as anyone else's do."""
