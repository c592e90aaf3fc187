"""Smolts from Lower Granite Dam to the sea: survival, and what every colony takes."""
