"""Where plans and setpoints go, a module per protocol."""
