"""The markets: bids, clearing, positions, settlement, and the RFNBO ledger."""
