"""From the bytes of a file, however it was saved, to typed rows. Every source reads through here."""
