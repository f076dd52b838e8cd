class EmesaryError(Exception):
    """`code` is one of those in docs/troubleshooting.md."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
