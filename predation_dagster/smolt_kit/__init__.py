"""What the two smolt studies share."""
