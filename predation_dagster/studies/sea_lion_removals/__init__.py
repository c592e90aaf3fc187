"""Fish saved by removing sea lions, what sea lions need, and what they are seen to eat."""
