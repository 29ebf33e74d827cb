import itertools

import attrs

from shopsearch.core import Format, Source
from shopsearch.plugins.formats.numbers import Line, Lines, data_lines
from shopsearch.plugins.formats.standard import read_pairs
from shopsearch.shop import Shop


def _members(source: Source) -> dict[str, list[Line]]:
    members: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in data_lines(source):
        if len(line.words) == 2 and line.words[0].lower() == "instance":
            current = members[line.words[1]] = [line]
        elif not line.words[0].startswith("+++"):
            current.append(line)
    return members


class OrLibrary(Format):
    """OR-Library's files: `instance NAME`, a description, then pairs. Pick one as FILE:NAME."""

    name = "orlib"
    instance_type = Shop
    holds_many = True

    def resemblance(self, source: Source) -> float:
        is_possible = not source.is_workbook and "instance" in source.text.lower()
        return 0.95 if is_possible and _members(source) else 0

    def read(self, source: Source) -> Shop:
        if not (members := _members(source)):
            raise source.error("there is no line of the form 'instance NAME'")
        heading, *lines = source.choose(members)
        data = list(itertools.dropwhile(lambda line: not all(map(str.isdigit, line.words)), lines))
        reader = Lines(source, [heading, *data])
        reader.take("the heading")
        shop = read_pairs(reader)
        reader.skip("END OF DATA")
        reader.finish()
        return attrs.evolve(shop, name=heading.words[1])
