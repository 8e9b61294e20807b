"""Where each field stands in a request. docs/protocol.md says what they mean."""

VERSION, SEQUENCE, OPERATION, TABLE_ID = range(4)

# Of route. Brief has no offset, so its `permissive` stands one earlier.
START, END, KIND, DIRECT, VIA, AVOID, OCCUPIED, HELD, OFFSET, PERMISSIVE = range(4, 14)

POSITION = 4  # of names, read and chunk
SIGNED = 3
DATA = 5  # of chunk
SIZE, RAM = range(4, 6)  # of begin
