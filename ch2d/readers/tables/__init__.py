"""Tables as people save them: layout, numbers, stamps and column names."""
