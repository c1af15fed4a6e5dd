"""Text files as people save them: decoding, and the one reader of plain tables."""
