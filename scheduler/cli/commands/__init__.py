"""The commands and their options. The work is done in the modules of `scheduler.cli`."""
