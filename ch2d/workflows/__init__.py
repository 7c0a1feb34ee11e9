"""The verbs, each with its file, its tables and its page."""
