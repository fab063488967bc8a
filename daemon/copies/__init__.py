"""Copies of the store and its files in a second folder, and the way back from them."""
