"""Issued forecasts, tested against what followed."""
