"""Logging: one line for each thing that matters, on standard error."""

import logging


def log_to_stderr(process: str, quiet: bool = False) -> None:
    layout = f"%(asctime)s %(levelname)s {process}: %(message)s"
    logging.basicConfig(level=logging.WARNING if quiet else logging.INFO, format=layout)
