"""Turns a station in another tool's format into a yard's sheet and rules.

The steps, in order: `source_text`, `formats` (which format; one module reads each), `station` (what they all give),
`rows` (tracks between elements), `sections`, `naming`, `couplings`, `assembly` (a yard and its rules), `published` and
`conflicts` (the source's routes, put to the firmware), `accounts` (against the `census`) and `writer`.
"""
