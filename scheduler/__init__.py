"""The application: configuration, command line, daemon, planning policy, analyses and web."""
