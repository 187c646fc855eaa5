"""Where the library's notes and warnings go."""

import os
import sys
import warnings


class DataWarning(UserWarning):
    """Data may be missing, or may not be what was meant."""


def warn(message: str) -> None:
    """Warns, in the name of the first caller outside this package."""
    frame, level, package = sys._getframe(), 1, os.path.dirname(__file__)
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def note(message: str) -> None:
    # Imported late, since it would slow the start of the command.
    import logging

    logging.getLogger("supercoil").info("%s", message)
