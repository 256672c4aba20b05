"""What is known of the plant: its measurements where they are credible, and a calculation elsewhere."""
