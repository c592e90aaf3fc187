"""A nightly warehouse of bird and sea lion predation on Columbia River salmon and lamprey."""
