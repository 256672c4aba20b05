"""The running service: its jobs, what they share, and the shell that keeps them going."""
