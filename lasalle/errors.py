"""The exceptions that LaSalle raises."""


class LaSalleError(Exception):
    """Something failed for a reason that the message explains to a person."""


class Refusal(ValueError):
    """A value or command is invalid. At the edge of the venue this becomes a `rejected` event."""

    def __init__(self, reason: int, message: str) -> None:
        super().__init__(message)
        self.reason = reason


def shown(value: object) -> str:
    """A user's value as short, printable ASCII that is safe in any message or log line."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = ascii(value if isinstance(value, str | int | float) else str(value))
    return text if len(text) <= 50 else text[:47] + "..."
