"""Starting solutions."""
