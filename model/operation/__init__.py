"""What passes between h2sched and a running plant."""
