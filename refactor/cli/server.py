"""`ltac server`"""

from __future__ import annotations

import click

from refactor.cli import progress_line


@click.command()
@click.option(
    "--stdio", is_flag=True, hidden=True, help="Some editors pass it. It is the only way."
)
def server(stdio: bool) -> None:
    """Speak the Language Server Protocol on stdin and stdout, for an editor to start."""
    from refactor.server.protocol import serve

    progress_line.hide(for_good=True)
    serve()


COMMANDS = (server,)
