"""Sources that are polled: catalogs and waveforms."""
