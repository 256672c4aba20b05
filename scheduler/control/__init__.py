"""From measurements to a setpoint. Everything here is a pure function of what is known and of the time."""
