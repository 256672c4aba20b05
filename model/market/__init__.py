"""The day-ahead market: bids, clearing, positions and settlement."""
