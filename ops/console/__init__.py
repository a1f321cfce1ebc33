"""The operator's console: a process beside the venue that serves pages and metrics. No order depends on it."""
