"""`specify`: what to order, and how far the maker may stray from it."""
