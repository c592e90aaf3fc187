"""Columbia River DART, of Columbia Basin Research at the University of Washington."""
