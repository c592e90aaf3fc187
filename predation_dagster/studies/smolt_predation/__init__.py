"""Tern and cormorant predation on smolts: Evans et al. (2019)."""
