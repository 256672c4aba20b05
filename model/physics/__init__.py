"""The one physics: from a plant, a slot and an operating point to flows and cash, and what is short."""
