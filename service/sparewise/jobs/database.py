"""The connection to the job store: SQLite in the data directory, or PostgreSQL."""

from __future__ import annotations

import os
import threading
from contextlib import suppress

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer

from sparewise.settings import Settings

APPLICATION = "sparewise"

# The standard names by which libpq gives up on a server that has gone silent.
_PATIENCE = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "keepalives_idle": 10}
_SET_UP_LOCK = 0x5370617265

WORKERS = sa.Table(
    "sparewise_workers",
    sa.MetaData(),
    sa.Column("id", sa.String(64), primary_key=True),
    sa.Column("beats", sa.BigInteger, nullable=False),
)


class Database:
    """Connects on first use, so that the service can start while the store is down."""

    def __init__(self, settings: Settings) -> None:
        self._directory = None if settings.database_url else settings.data_dir.resolve()
        if settings.database_url:
            url = sa.make_url(settings.database_url.get_secret_value()).set(drivername="postgresql")
            self.url = url.render_as_string(hide_password=False)
            self.engine = sa.create_engine(
                url.set(drivername="postgresql+psycopg"),
                connect_args=_PATIENCE,
                pool_pre_ping=True,
                pool_timeout=5,
                hide_parameters=True,
            )
        else:
            self.url = f"sqlite:///{self._directory}/jobs.sqlite"
            self.engine = sa.create_engine(
                self.url, connect_args={"timeout": 30}, hide_parameters=True
            )
            sa.event.listen(
                self.engine, "connect", lambda c, _: c.execute("PRAGMA foreign_keys=ON")
            )
        self._client: DBOSClient | None = None
        self._lock = threading.Lock()

    def _set_up(self) -> None:
        if self._directory:
            os.makedirs(self._directory, mode=0o700, exist_ok=True)
            # So that reading a large result does not hold up writers. It is stored in the file,
            # and fails only while another process is setting it.
            with self.engine.connect() as connection, suppress(sa.exc.OperationalError):
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        DBOS.migrate(self.url)
        with self.engine.begin() as connection:
            if not self._directory:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SET_UP_LOCK)))
            connection.execute(sa.schema.CreateTable(WORKERS, if_not_exists=True))

    @property
    def client(self) -> DBOSClient:
        """Unlike DBOS's own calls, this one's raise while the store is down, and do not wait."""
        with self._lock:
            if self._client is None:
                self._set_up()
                self._client = DBOSClient(
                    system_database_engine=self.engine,
                    serializer=DBOSPortableJSONSerializer(),
                    application_name=APPLICATION,
                    retry_connection_errors=False,
                )
            return self._client

    def close(self) -> None:
        """Drop the connections."""
        self.engine.dispose()
