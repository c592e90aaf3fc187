"""Remaking what the repository holds ready made. These are not installed."""
