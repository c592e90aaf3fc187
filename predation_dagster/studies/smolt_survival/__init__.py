"""Smolts down each route to the sea: survival, and what every colony takes."""
