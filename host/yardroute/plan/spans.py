"""Finds the lines that exist at a moment, without a look at every line of a long yard."""

from collections import defaultdict

from yardroute.plan.lines import Lines

_BUCKET = 64  # moments


class Spans:
    def __init__(self, lines: Lines, moments: dict[int, int]) -> None:
        self.of_lines = [(moments[line[0].left.node], moments[line[-1].right.node]) for line in lines.lines]
        self._in_bucket: defaultdict[int, list[int]] = defaultdict(list)
        for line, span in enumerate(self.of_lines):
            for bucket in _buckets(*span):
                self._in_bucket[bucket].append(line)

    def lines(self, ending_from: float, beginning_by: float) -> list[int]:
        near = {
            line
            for bucket in _buckets(min(ending_from, beginning_by), beginning_by)
            for line in self._in_bucket[bucket]
        }
        return sorted(n for n in near if self.of_lines[n][0] <= beginning_by and ending_from <= self.of_lines[n][1])


def _buckets(first: float, last: float) -> range:
    return range(int(first // _BUCKET), int(last // _BUCKET) + 1)
