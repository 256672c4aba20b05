"""What the plant is: its settings by equipment, its physics and its states."""
