"""Forecasts tested against what followed."""
