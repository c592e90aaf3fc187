"""Errors, the home, settings, and how a table is declared."""
