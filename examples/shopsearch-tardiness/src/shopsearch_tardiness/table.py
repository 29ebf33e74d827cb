from shopsearch.core import Format, find_header, read_table
from shopsearch_tardiness.problem import Order, OrderBook

COLUMNS = ["order", "duration", "due", "weight"]


class OrderTable(Format):
    """A table of `order, duration, due, weight`, in whole numbers."""

    name = "orders"
    instance_type = OrderBook

    def resemblance(self, source):
        return float(find_header(source, COLUMNS) is not None)

    def read(self, source):
        by_label = read_table(source, COLUMNS).grouped("order")
        if not by_label:
            raise source.error("there are no orders")
        for label, records in by_label.items():
            if len(records) > 1:
                raise records[1].error(f"the order {label} stands twice")
        rows = by_label.items()
        return OrderBook(
            orders=tuple(Order(label, *map(record.count, COLUMNS[1:])) for label, [record] in rows)
        )
