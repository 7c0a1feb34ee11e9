"""Users' and agencies' files."""
