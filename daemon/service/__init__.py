"""The daemon: independent jobs that meet only in the store and on the board."""
