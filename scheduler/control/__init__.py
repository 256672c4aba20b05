"""From measurements to a setpoint and results, as pure functions. `controller.advance` is one tick of it."""
