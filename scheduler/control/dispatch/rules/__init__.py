"""The rules of the plant. Each gives its constraints for one moment, with their cause, and knows of no other."""
