"""A release's client, at a board that has a secret key."""

from yardroute import Simulator


def test_its_writes_to_a_board_with_a_key_are_told_locked(release):
    program = """if True:
        import sys, yardroute
        client = yardroute.Client(sys.argv[1])
        for change in (client.rollback, lambda: client.flash(client.pull())):
            try:
                change()
            except yardroute.BoardError as error:
                print(error)
        print(client.route("X", "SI")["status"], client.status()["table"])
    """
    with Simulator(release.tables["textbook"], key=bytes(32)) as simulator:
        *refusals, last = release.python("-c", program, simulator.port).splitlines()
    assert len(refusals) == 2 and all("write-enable" in each for each in refusals)
    assert last == f"ok {release.table_id('textbook')}"
