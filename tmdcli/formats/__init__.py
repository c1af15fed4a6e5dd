"""Files as people have them: records, plain tables and matrices."""
