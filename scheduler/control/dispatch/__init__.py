"""The one decision: what the plant is asked to do now."""
