"""What restoring lamprey does for Chinook, through the sea lions that eat both: Keller et al."""
