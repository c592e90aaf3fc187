"""The studies side by side: one table of estimates, and the account drawn from it."""
