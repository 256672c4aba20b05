"""The outside world: price and wind sources, table files, the store and the outputs."""
