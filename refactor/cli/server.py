"""`ltac server`"""

from __future__ import annotations

import click


@click.command()
@click.option(
    "--stdio", is_flag=True, hidden=True, help="Some editors pass it. It is the only way."
)
def server(stdio: bool) -> None:
    """Speak the Language Server Protocol on stdin and stdout, for an editor to start."""
    from refactor.server.protocol import serve

    serve()


COMMANDS = (server,)
