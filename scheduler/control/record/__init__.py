"""What happened, added up into results and the RFNBO balance."""
