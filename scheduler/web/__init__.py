"""The HTTP interface: the API, the metrics and the operator page."""
