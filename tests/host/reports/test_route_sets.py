"""Sets of routes behave as sets, also across their blocks, and do not grow with the yard."""

import random
import tracemalloc

from yardroute.reports.interlocking.route_sets import RouteSet, sets_by_key


def test_they_agree_with_plain_sets():
    draw = random.Random(1)
    for _ in range(200):
        one, other = (
            {place for start in draw.sample(range(5000), 3) for place in range(start, start + draw.randrange(900))}
            for _ in range(2)
        )
        a, b = RouteSet.of(one), RouteSet.of(other)
        for ours, plain in ((a | b, one | other), (a & b, one & other), (a - b, one - other)):
            assert (list(ours), bool(ours), 1024 in ours) == (sorted(plain), bool(plain), 1024 in plain)
            assert [run.start for run in ours.runs()] == sorted(place for place in plain if place - 1 not in plain)
            assert not plain or ours.first == min(plain)


def test_ten_times_the_routes_take_about_ten_times_the_memory():
    def peak(routes):
        tracemalloc.start()
        sets_by_key([place % (routes // 2)] for place in range(routes))  # each key has a train and a shunt, far apart
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(50_000) < 12 * peak(5000)
