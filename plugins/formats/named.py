from shopsearch.core import Format, Source
from shopsearch.plugins.formats.numbers import Line, Lines, building, data_lines, first_lines
from shopsearch.plugins.formats.standard import read_route
from shopsearch.shop import Shop


class Named(Format):
    """A line of machine names, then each job's name and its pairs, machines counting from 1."""

    name = "named"
    citation = "Kairaitis 2010"
    instance_type = Shop

    def resemblance(self, source: Source) -> float:
        lines = first_lines(source, 2)
        if len(lines) < 2 or lines[0].words[0].lstrip("-").isdigit() or len(lines[1].words) < 3:
            return 0
        return 0.8 if lines[1].words[1].isdigit() else 0

    def read(self, source: Source) -> Shop:
        lines, routes = Lines(source), {}
        machines = lines.take("the machines' names").words
        while lines.remaining:
            line = lines.take("a job")
            route = read_route(Line(source, line.number, line.words[1:]))
            if line.words[0] in routes:
                raise line.error(f"the job {line.words[0]} stands twice")
            for machine in (machine for machine, _ in route if not 1 <= machine <= len(machines)):
                raise line.error(
                    f"there is no machine {machine}: they count from 1 to {len(machines)}"
                )
            routes[line.words[0]] = [
                (machines[machine - 1], duration) for machine, duration in route
            ]
        if len(set(machines)) < len(machines):
            raise source.error("two machines have one name", data_lines(source)[0].number)
        with building(source):
            return Shop.from_routes(routes, machines=machines)
