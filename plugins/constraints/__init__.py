"""Rules of a shop beyond the textbook's. Each has its data, its check and its lowering."""
