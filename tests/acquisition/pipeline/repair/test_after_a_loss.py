"""A backup, with the server where it is older, gives back all that a lost database held."""

from tests.acquisition.pipeline.repair.site import minutes
from tests.stations import records


def test_pull_brings_the_repeats_and_flags_that_came_after_the_backup(served):
    served.collect("log", minutes(0, 10))
    served.collect("log", minutes(10, 12), -300)
    served.run("backup", backup := served.folder / "backup.db")
    served.collect("log", minutes(12, 16), -480)
    served.run("server push")
    whole = served.contents()
    served.lose_database()
    served.run("restore", backup)
    assert len(served.contents()["repeats"]) < len(whole["repeats"])
    served.run("server pull")
    assert served.contents() == whole


def test_restore_gives_records_that_were_collected_again_their_flag_back(site):
    site.collect("log", minutes(0, 10))
    site.collect("log", minutes(10, 12), -300)
    site.run("backup", backup := site.folder / "backup.db")
    whole = site.contents()
    site.lose_database()
    site.collect("log", minutes(0, 10))
    site.run("restore", backup)
    assert site.contents() == whole
    assert sum("clock" in row["flags"] for row in whole["records"] if row["channel"] == "dni") == 2


def test_restore_keeps_an_average_of_fewer_samples_than_the_one_in_its_place(site):
    """As when a wrong clock has stamped that time again in the new database."""
    site.edit('"log.air",', '"log.air", count = "n",')
    site.collect("log", minutes(0, 1), air=[20.0], n=[7.0])
    site.run("backup", backup := site.folder / "backup.db")
    site.lose_database()
    site.collect("log", minutes(0, 1), air=[25.0], n=[10.0])
    site.run("restore", backup)
    assert [(row["mean"], row["count"]) for row in records(site.path, "air")] == [(20, 7)]
    assert [row["mean"] for row in site.contents()["repeats"]] == [25]
