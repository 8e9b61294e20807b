"""`yardroute view`."""

import contextlib
import gc
import threading
import webbrowser

import click

from yardroute.commands.options import Line, encoding_option, line_options, load_aloud, say_doubts
from yardroute.plan.layout import lay_out
from yardroute.plan.svg import render, title_of
from yardroute.reports.doubts import crossing_warnings
from yardroute.viewer.answers import Answers
from yardroute.viewer.server import Server


@click.command("view")
@click.argument("yard")
@encoding_option
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--http-port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default any free one.")
@line_options
def command(yard: str, encoding: str | None, no_browser: bool, http_port: int, line: Line) -> None:
    """Try routes on the track plan in a browser, until Ctrl-C. The first line printed is the address."""
    gc.disable()  # nearly all that is made here stays, and on a large yard, searching it takes a third of the time
    source = load_aloud(yard, encoding)
    plan = lay_out(source.yard)
    say_doubts(crossing_warnings(plan))
    drawing = render(plan, "")
    gc.freeze()
    gc.enable()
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
            Server(http_port, drawing, about, answers.answer) as server,
            contextlib.suppress(KeyboardInterrupt),
        ):
            click.echo(server.url)
            click.echo("Ctrl-C ends it.", err=True)
            if not no_browser:  # some browsers do not return until they are closed
                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            server.serve_forever()
