"""A service's few single values, each kept as one JSON row."""

from typing import TypeVar

import sqlalchemy as sa
from pydantic import BaseModel
from sqlalchemy.ext.asyncio import AsyncConnection

Model = TypeVar("Model", bound=BaseModel)


class Documents:
    """A row is named after its value's class, so renaming the class needs a migration."""

    def __init__(self, metadata: sa.MetaData) -> None:
        table = sa.Table(
            "documents",
            metadata,
            sa.Column("name", sa.Text, primary_key=True),
            sa.Column("body", sa.Text, nullable=False),
        )
        self._get = sa.text(f"SELECT body FROM {table.fullname} WHERE name = :name")
        self._put = sa.text(
            f"INSERT INTO {table.fullname} VALUES (:name, :body) "
            "ON CONFLICT (name) DO UPDATE SET body = excluded.body"
        )

    async def get(self, db: AsyncConnection, model: type[Model]) -> Model | None:
        body = await db.scalar(self._get, {"name": model.__name__})
        return None if body is None else model.model_validate_json(body)

    async def put(self, db: AsyncConnection, value: BaseModel) -> None:
        await db.execute(self._put, {"name": type(value).__name__, "body": value.model_dump_json()})
