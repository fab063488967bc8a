"""Everything that touches the world: clock, files, network and store."""
