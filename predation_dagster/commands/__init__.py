"""What each command does. cli.py imports one only when it is run, which keeps the others quick."""
