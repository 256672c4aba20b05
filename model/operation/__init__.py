"""What passes between h2sched and a running plant: telemetry, setpoints, alarms and results."""
