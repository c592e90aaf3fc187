"""Bird predation on smolts, from tags found on a colony: Evans et al. (2019)."""
