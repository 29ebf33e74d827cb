from shopsearch.core import Report, Result, Row, Source, read_result


class JsonResult(Report):
    """The whole result, as `--json` prints it."""

    name = "json"
    suffixes = (".json",)

    def render(self, result: Result, suffix: str) -> bytes:
        return result.to_json().encode()

    def read(self, source: Source) -> Result | list[Row]:
        return read_result(source)
