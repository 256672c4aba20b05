"""Deciding what to plan, and planning it."""
