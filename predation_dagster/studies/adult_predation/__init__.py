"""Bird predation on adult salmon as they climb the river: Payton et al. (2025)."""
