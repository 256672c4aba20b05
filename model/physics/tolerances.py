"""Amounts that differ by less than these are the same. Both are far below what a meter shows."""

TOLERANCE_MW = 1e-4
TOLERANCE_KG = 0.01
"""Also for a flow, in kg/h."""
