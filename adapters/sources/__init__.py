"""Where prices and wind forecasts come from, a module per service."""
