"""What is not known yet: the prices to come, and what stored hydrogen will be worth."""
