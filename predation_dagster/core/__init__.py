"""Typed, de-duplicated tables, from the parsed files of the archive."""
