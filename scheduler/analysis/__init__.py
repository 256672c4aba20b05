"""Runs over past data: the backtest and the paper's study, and their reports."""
