"""A station that is fed tables by hand, with its server."""

import contextlib

from acquisition.station import load_station
from acquisition.storage.opening import open_database
from acquisition.storage.postgresql.forwarder import Forwarder
from drivers import Table
from tests.acquisition.pipeline.test_ingest import ARRIVALS, STATION, store, writing
from tests.stations import NOON, records, write_station

LATER = NOON + 86400


class Site:
    def __init__(self, folder, server, station="golden", role=None):
        folder.mkdir(exist_ok=True)
        self.server = server
        self.url = server.url_as(role or server.owner)
        self.path = write_station(folder, f'postgresql = "{self.url}"\n{STATION}')
        self.edit('id = "golden"', f'id = "{station}"')
        self.id = station
        self.sqlite = folder / "golden.db"

    def edit(self, old, new):
        text = self.path.read_text()
        assert old in text
        self.path.write_text(text.replace(old, new))

    def take(self, *instruments, rows=slice(None)):
        """Store rows of the instruments' tables; by default all of all."""
        with writing(self.path) as writer:
            for name in instruments or ARRIVALS:
                whole = ARRIVALS[name]
                part = {field: values[rows] for field, values in whole.columns.items()}
                store(writer, Table(whole.time_us[rows], whole.interval_s, part), name)
            writer.catch_up()
        return self

    def store(self, instrument, table):
        with writing(self.path) as writer:
            store(writer, table, instrument)

    @contextlib.contextmanager
    def transaction(self):
        with writing(self.path) as writer, writer.transaction() as tx:
            yield tx

    @contextlib.contextmanager
    def forwarder(self):
        with (
            open_database(load_station(self.path)) as database,
            contextlib.closing(Forwarder(self.url, database)) as forwarder,
        ):
            yield forwarder

    def push(self):
        """Gives the number of batches that it took."""
        station, batches = load_station(self.path), 1
        with self.forwarder() as forwarder:
            while forwarder.send(station, LATER):
                batches += 1
            with forwarder.database.transaction() as tx:
                forwarder.note.write(tx, {})
        return batches

    def here(self):
        return records(self.path)

    def there(self):
        return self.server.records(self.id)

    def means_there(self, channel):
        return [row["mean"] for row in self.there() if row["channel"] == channel]

    def lose_database(self):
        for path in self.sqlite.parent.glob("golden.db*"):
            path.unlink()

    def back_up(self):
        """Gives a function that puts the local database back as it is now."""
        with open_database(load_station(self.path)) as database:
            database.backup(copy := self.sqlite.with_name("copy"))
        return lambda: (self.lose_database(), copy.rename(self.sqlite))
