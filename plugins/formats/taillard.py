"""Taillard's own files: one or more instances, each under a line of text."""

import re

import attrs

from shopsearch.core import Format, Source
from shopsearch.plugins.formats.matrix import read_machine_rows, read_two_matrices
from shopsearch.plugins.formats.numbers import Line, Lines, data_lines, first_lines
from shopsearch.shop import Shop

_HEADING = re.compile(r"(number|nb)[ _](of )?jobs", re.IGNORECASE)


def _is_heading(line: Line) -> bool:
    return bool(_HEADING.match(" ".join(line.words)))


class Taillard(Format):
    """Taillard's files with text headings. Pick one of several instances as FILE:1, FILE:2, ..."""

    name = "taillard"
    instance_type = Shop
    holds_many = True

    def resemblance(self, source: Source) -> float:
        return float(any(map(_is_heading, first_lines(source, 5))))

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
        is_job_shop = lines.skip("times")
        if not is_job_shop:
            lines.label("processing times")
        if not is_job_shop and lines.remaining <= max(sizes):
            shop = read_machine_rows(lines, *sizes)
        else:
            shop = read_two_matrices(lines, *sizes)
            # His open shops have the other heading; copies with this one end in their optimum.
            ends_in_optimum = lines.remaining == 1 and len(lines.take("").words) == 1
            if not ends_in_optimum and len(lines.taken) > 2 * sizes[0] + 4:
                raise lines.taken[-1].error("there are more lines than the header declares")
            problems = ("openshop", "jobshop") if ends_in_optimum else ("jobshop",)
            shop = attrs.evolve(shop, problems=problems if is_job_shop else ("openshop",))
        lines.finish()
        return shop
