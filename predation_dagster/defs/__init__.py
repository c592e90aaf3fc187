"""Assets, checks, jobs and schedules."""
