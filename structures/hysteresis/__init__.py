"""Force-displacement laws, one module each."""
