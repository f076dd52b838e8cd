MAX_CAUSE_CHARACTERS = 300


class EmesaryError(Exception):
    """`code` is one of those in docs/troubleshooting.md."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class ResponderError(Exception):
    """What a responder raised, as its asker sees it: the `__cause__` of a REFUSED request."""

    def __init__(self, code: str | None, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message


def sendable(cause: object) -> str:
    """As much of its text as travels. Whatever was raised, the other end has to be told something."""
    try:
        text = str(cause)
    except Exception:
        text = ""
    return (text or type(cause).__name__)[:MAX_CAUSE_CHARACTERS].encode(errors="replace").decode()
