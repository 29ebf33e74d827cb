"""Taillard's own files: one or more instances, each under a line of text."""

import re

from shopsearch.core import Format, Source
from shopsearch.plugins.formats.matrix import read_machine_rows
from shopsearch.plugins.formats.numbers import Line, Lines, data_lines
from shopsearch.plugins.problems.shop import Shop

_HEADING = re.compile(r"(number|nb)[ _](of )?jobs", re.IGNORECASE)


def _is_heading(line: Line) -> bool:
    return bool(_HEADING.match(" ".join(line.words)))


class Taillard(Format):
    """Taillard's files with text headings. Pick one of several instances as FILE:1, FILE:2, ..."""

    name = "taillard"
    instance_type = Shop
    holds_many = True

    def resemblance(self, source: Source) -> float:
        return float(any(map(_is_heading, data_lines(source)[:5])))

    def read(self, source: Source) -> Shop:
        blocks: list[list[Line]] = []
        for line in data_lines(source):
            if _is_heading(line):
                blocks.append([line])
            elif blocks:
                blocks[-1].append(line)
        if not blocks:
            raise source.error("there is no line that starts with 'number of jobs'")
        lines = Lines(source, source.choose({str(n): block for n, block in enumerate(blocks, 1)}))
        lines.take("a heading")
        sizes = lines.sizes(extras=(0, 3, 4))
        lines.label("processing times")
        shop = read_machine_rows(lines, *sizes)
        lines.finish()
        return shop
