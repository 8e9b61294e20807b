"""`m.gates` has a byte for each arc, which says why the search may not take it. 0 is open.

The search runs against the train. Where a train has a `heading` on a `run`, the gate is that of the arc
`against(run, heading)`, which the code calls `back`.
"""

# Set for a request, by closures.py and barred.py.
BLOCKED = 1  # something on the run is in the way; a part of it may still be free
NO_LEAVING = 2  # the train may not pass the turnout at which it would leave the run
NO_ENTERING = 4  # nor that from which it would enter it
SIGNAL = 128  # the request is direct, and a signal on the run faces the train

# Set for one set of waypoints, by best_route.py: to go through the run would pass one of them twice.
WAYPOINT = 8

# BLOCKED and the two after it again, set for one leg of one case, by clash_cases.py.
CASE_BLOCKED = 16
CASE_NO_LEAVING = 32
CASE_NO_ENTERING = 64
OF_A_CASE = CASE_BLOCKED | CASE_NO_LEAVING | CASE_NO_ENTERING

ANY_BLOCKED = BLOCKED | CASE_BLOCKED
ANY_NO_LEAVING = NO_LEAVING | CASE_NO_LEAVING
ANY_NO_ENTERING = NO_ENTERING | CASE_NO_ENTERING

# For `m.run_gates`.
RUN_BLOCKED = BLOCKED * 0x0101
RUN_ANY_BLOCKED = ANY_BLOCKED * 0x0101
RUN_WAYPOINT = WAYPOINT * 0x0101

# `m.stops` has a number for each element, if the yard bars moves. A train passes a signal that faces it only at 0.
STOP = 1
FIRST_STAGE = 2  # and up: only while barred.py looks at a route, whose stages these are
