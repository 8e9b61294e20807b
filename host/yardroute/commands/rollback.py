"""`yardroute rollback`."""

import click

from yardroute.commands.key_options import signing_key_option, warn_of_needless_key
from yardroute.commands.options import Line, line_options
from yardroute.commands.status import describe_tables


@click.command("rollback")
@signing_key_option
@line_options
def command(key: bytes | None, line: Line) -> None:
    """Swap a board's active table and its spare."""
    with line.connect(key=key) as client:
        warn_of_needless_key(client, key)
        client.rollback()
        click.echo(describe_tables(client.status()))
