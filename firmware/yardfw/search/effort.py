"""What each turn of the search's loops adds to `m.work`, and how much there may be.

A unit stands for 25 cycles of a Pico, which `make bench` checks on yards that stress each loop. Work is a count and not
a time, so every board gives the same answer.
"""

BUDGET = 950_000  # once a walk has clashed, a request whose work passes this is undecided

CASE = 270
LEG = 270
FORK = 12
NODE = 14
SIFT_UP = 4
SIFT_DOWN = 6
CROSSING = 5
DEMAND = 3
RULE = 4
TRIGGERED_RULE = 3  # more
BARRED_RULE = 10
BAN = 9
ITEM = 5
POCKET = 20
OPEN_CASE = 2
