"""Whether the plant does what it is asked: starts, trips, lock-outs, a load that lags, a demand at risk."""
