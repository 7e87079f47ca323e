"""The store on one or more ClickHouse servers. docs/developing/shore.md explains the design."""

from wakemeter.shore.store.clickhouse.database import ClickHouseDatabase
from wakemeter.shore.store.clickhouse.transport import Http, Transport

__all__ = ["ClickHouseDatabase", "Http", "Transport"]
