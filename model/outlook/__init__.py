"""What is not known yet: the prices and the wind to come, and what stored hydrogen will be worth."""
