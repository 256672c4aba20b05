"""One simulated plant and market, for the demo, the backtest and the tests."""
