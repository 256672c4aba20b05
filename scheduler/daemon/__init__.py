"""The running service: its jobs, and what they share."""
