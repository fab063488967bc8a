"""Acceleration time histories: spectra, processing and synthesis."""
