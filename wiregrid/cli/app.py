"""Running a subcommand, and the exit status for each kind of failure."""

import pkgutil
from typing import Any

from wiregrid.cli import messages
from wiregrid.core.errors import ModelError
from wiregrid.visual.render_client import PictureError


def execute(name: str, keywords: dict[str, Any]) -> int:
    """Import a subcommand, run it, and give the exit status."""
    try:
        command = pkgutil.resolve_name(f"wiregrid.cli.{name}:{name}")
        with messages.showing_warnings():
            return command(**keywords) or 0
    except ModelError as error:
        for each in error.errors:
            messages.error(each.message, each._location)
        return 2
    except BrokenPipeError:
        raise
    except (PictureError, OSError, MemoryError, ImportError) as failure:
        messages.error(str(failure) or "out of memory")
        return 1
