import pytest

from acquisition.pipeline import history
from acquisition.storage.postgresql import retention
from acquisition.storage.postgresql.changes import Confirmations
from acquisition.times import iso
from tests.acquisition.pipeline.test_ingest import table
from tests.acquisition.storage.postgresql.site import LATER
from tests.stations import NOON, query


def prune(site, before):
    with site.transaction() as tx:
        confirmed = Confirmations.read(tx).position["stamps"]
        while retention.next_edge(tx, confirmed, before) is not None:
            retention.delete_oldest(tx, confirmed, before)


def first_times(site):
    tables = {"readings": 1, "stamps": 1, "hours": 1, "parts": 10**6}
    return [
        query(site.sqlite, f"SELECT min(time) / {n} - {NOON} AS t FROM {t}")[0]["t"]
        for t, n in tables.items()
    ]


@pytest.fixture
def site(site):
    site.take().store("sun", table([86400], 60, dni=[1]))
    return site


def test_whole_hours_go_with_their_stamps_summaries_and_parts(site):
    site.push()
    everything = site.here()
    prune(site, NOON + 7199)
    assert first_times(site) == [3660, 3660, 7200, 3630]
    assert site.here() == [row for row in everything if row["time"] > iso(NOON + 3600)]
    site.push()
    assert site.there() == everything


def test_only_what_is_confirmed_goes(site):
    everything = site.here()
    prune(site, LATER)
    assert site.here() == everything
    site.push()
    site.store("met", table([4500], 600, air=[20]))
    prune(site, LATER)
    assert first_times(site)[0] == 3660


def test_what_is_still_to_be_derived_again_stays(site):
    site.push()
    with site.transaction() as tx:
        tx.set_state(history.PENDING, [{"channels": ["dni"], "start": NOON + 3700, "end": LATER}])
    prune(site, LATER)
    assert first_times(site)[0] == 3660


def test_a_stamps_number_is_never_given_out_again(site):
    site.push()
    prune(site, LATER + 86400)
    assert {row["time"] for row in site.here()} == {iso(LATER)}
    site.store("sun", table([86460], 60, dni=[2]))
    site.push()
    assert site.means_there("dni")[-2:] == [1, 2]


def test_reprocessing_and_back_filling_beside_the_edge_leave_the_server_as_it_was(site, heliodaq):
    site.push()
    before = site.there(), site.server.query("SELECT * FROM hours ORDER BY 1, 3")
    prune(site, NOON + 3600)
    assert heliodaq("reprocess", site.path).status == 0
    site.take("fast", rows=slice(41, 125))
    assert [row for row in site.here() if row not in before[0]]
    site.push()
    assert (site.there(), site.server.query("SELECT * FROM hours ORDER BY 1, 3")) == before
