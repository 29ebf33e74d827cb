"""Search methods, one to a file. None knows a problem."""
