"""The daemon on a fast clock, with a simulated plant and market."""
