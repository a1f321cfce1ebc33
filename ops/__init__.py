"""The command line, the supervisor, and the tools of an operator."""
