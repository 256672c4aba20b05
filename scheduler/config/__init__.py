"""The configuration: its keys, and how a file and `--set` become one checked value."""
