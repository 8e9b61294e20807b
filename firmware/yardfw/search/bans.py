"""What a case can ban, as `m.case_ban` holds it. `m.case_subject` says of what."""

from ..base import layout

# A turnout may not be passed in the legs whose bits are set: first a bit for each leg facing, and then trailing.
FACING = (1 << layout.MAX_LEGS) - 1
TRAILING = FACING << layout.MAX_LEGS
FIRST_LEG_FACING = 1
FIRST_LEG_TRAILING = 1 << layout.MAX_LEGS
# Else one of these.
SETTING = 1 << (2 * layout.MAX_LEGS)  # neither that turnout nor its mates may be passed in the setting
STAGE = SETTING + 1  # the signal may not be passed while it faces the train
ARRIVAL = SETTING + 2  # the route may not end with that heading
