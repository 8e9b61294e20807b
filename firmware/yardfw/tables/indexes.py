"""What the search and the lookup of names need, worked out once for a table."""

from ..base import layout
from ..base.dialect import fill, inline, native
from ..base.memory import Memory
from ..base.track import run_faces_shift


@native
def index_classes(m: Memory) -> None:
    fill(m.class_ends, 0, m.turnouts, m.turnouts + m.signals, m.first_end, m.elements, m.elements + m.sections)


@native
def index_bits(m: Memory) -> None:
    for byte in range(256):
        m.lowest_bit[byte] = m.lowest_bit[byte // 2] + 1 if byte and byte % 2 == 0 else 0


@native
def index_runs(m: Memory) -> None:
    """Lists the runs of each section, by a counting sort, and gathers the faces of each run's signals."""
    _count_or_list_runs(m, False)
    for section in range(m.sections):
        m.section_first[section + 1] += m.section_first[section]
    _count_or_list_runs(m, True)
    for element in range(m.elements):
        run = m.element_run[element]
        m.run_faces[run // 2] |= (m.faces[element] & layout.FACES_ANY) << run_faces_shift(run)


@inline
def _count_or_list_runs(m: Memory, listing: bool) -> None:
    """Each section's list is filled from its end, which leaves `section_first` at its start."""
    for run in range(m.runs):
        previous = -1
        for index in range(m.run_first[run], m.run_first[run + 1]):
            section = m.items[index] - m.section_base
            if section >= 0 and section != previous:
                previous = section
                if listing:
                    m.section_first[section] -= 1
                    m.section_runs[m.section_first[section]] = run
                else:
                    m.section_first[section] += 1
