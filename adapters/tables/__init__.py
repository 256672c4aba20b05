"""Price and wind tables as people have them. `reader` is the way in."""
