"""`yardroute view`."""

import contextlib
import threading
import webbrowser

import click

from yardroute.commands.options import Line, line_options, say_doubts, yard_argument
from yardroute.plan.layout import lay_out
from yardroute.plan.svg import render, title_of
from yardroute.reports.doubts import crossing_warnings
from yardroute.sources import Source
from yardroute.viewer.answers import Answers
from yardroute.viewer.server import Server


@click.command("view")
@yard_argument
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--http-port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default any free one.")
@line_options
def command(source: Source, no_browser: bool, http_port: int, line: Line) -> None:
    """Try routes on the track plan in a browser, until Ctrl-C. The first line printed is the address."""
    plan = lay_out(source.yard)
    say_doubts(crossing_warnings(plan))
    about = {
        "title": title_of(source.yard),
        "table": source.table_id,
        "origin": f"the board on {line.port}" if line.port else "the firmware in a simulator",
        "has_legs": source.yard.has_legs,
        "signals": source.yard.endpoints,
    }
    with contextlib.closing(Answers(source.yard, plan, source.table_id, lambda: line.connect(source))) as answers:
        answers.check_board()
        with (
            Server(http_port, render(plan, ""), about, answers.answer) as server,
            contextlib.suppress(KeyboardInterrupt),
        ):
            click.echo(server.url)
            click.echo("Ctrl-C ends it.", err=True)
            if not no_browser:  # some browsers do not return until they are closed
                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            server.serve_forever()
