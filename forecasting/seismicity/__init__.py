"""How many shocks will come, how large, and where."""
