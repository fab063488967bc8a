"""Users' and agencies' files, turned into values."""
