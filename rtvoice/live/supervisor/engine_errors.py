"""What an engine writes to standard error: a traceback, the stack at a segfault, or a library's complaints."""

import asyncio
import re

KEPT_BYTES = 20_000
LONGEST_CAUSE = 400
_STACK_DUMP = re.compile("Fatal Python error: |Windows fatal exception: ")


async def read_errors(stream: asyncio.StreamReader) -> str:
    """Their end, once the engine has gone."""
    end = b""
    while chunk := await stream.read(4096):
        end = (end + chunk)[-KEPT_BYTES:]
    return end.decode(errors="replace").strip()


def cause_in(errors: str) -> str:
    """One line for the user, if there is one."""
    return _STACK_DUMP.split(errors)[0].strip().rpartition("\n")[2][-LONGEST_CAUSE:]
