"""A row a fish, and the counts that models need. Frames in, frames out."""
