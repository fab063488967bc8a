"""Comparisons with outside references; make validate runs them."""
