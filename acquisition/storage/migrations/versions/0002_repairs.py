"""Repairs and their journal, and the names of more flags. A released migration never changes.

On the server it only adds, so a station of schema 0001 goes on forwarding: see `acquisition.storage.schema`.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

FLAGS = """incomplete overrange unstable clock maintenance missing_input no_calibration calibration_expired
    outside_calibration impossible rare closure diffuse_ratio night_offset stuck tracker
    k_index rayleigh dead horizon"""
REAL = "DOUBLE PRECISION"
READING = "interval_s, raw_flags, flags, calibration, mean, min, max, std, count, expected, value, u95"


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        _journal("BYTEA")
        _server_tables()
        _server_functions()
        _server_rights()
        _server_view()
    else:
        _journal("BLOB")
        _local_view()
        _month_versions()


def _flag_names() -> str:
    names = " || ".join(
        f"CASE WHEN r.flags & {1 << bit} <> 0 THEN '|{name}' ELSE '' END"
        for bit, name in enumerate(FLAGS.split())
    )
    return f"CASE WHEN r.flags = 0 THEN '' ELSE substr({names}, 2) END"


def _journal(binary: str) -> None:
    forwarded = {
        "repairs": f"""id TEXT NOT NULL, number INTEGER NOT NULL, time {REAL} NOT NULL, kind TEXT NOT NULL,
            details TEXT NOT NULL, start_time BIGINT NOT NULL, end_time BIGINT NOT NULL,
            stamp BIGINT NOT NULL, undone {REAL}, PRIMARY KEY (station, id)""",
        "repair_steps": f"""repair TEXT NOT NULL, id TEXT NOT NULL, role TEXT NOT NULL,
            start_time BIGINT NOT NULL, end_time BIGINT NOT NULL, channels TEXT NOT NULL,
            data {binary} NOT NULL, PRIMARY KEY (station, repair, end_time, start_time, id)""",
    }
    for table, columns in forwarded.items():
        op.execute(f"CREATE TABLE {table} (station TEXT NOT NULL, seq BIGINT NOT NULL, {columns})")
        op.execute(f"CREATE INDEX {table}_by_seq ON {table} (station, seq)")


def _local_view() -> None:
    op.execute("DROP VIEW records")
    op.execute(
        sa.text(
            f"""CREATE VIEW records AS
            SELECT c.station, c.name AS channel, s.iso AS time, r.interval_s, r.mean, r.min, r.max, r.std,
                r.count, r.value, r.u95, {_flag_names()} AS flags, k.name AS calibration
            FROM stamps s CROSS JOIN channels c
            CROSS JOIN readings r ON r.time = s.time AND r.channel = c.id
            LEFT JOIN calibrations k ON k.station = c.station AND k.id = r.calibration"""
        )
    )


def _month_versions() -> None:
    """Each month that has records gets a random version, by which the archive tells whether it is current."""
    op.execute(
        """INSERT OR IGNORE INTO state SELECT station, 'month:' || month, '"' || hex(randomblob(8)) || '"'
        FROM stations, (SELECT DISTINCT substr(date(time - 1, 'unixepoch'), 1, 7) AS month FROM stamps)"""
    )


def _server_view() -> None:
    """Replaced in place, so that its grants and the users' own views of it stay."""
    op.execute(
        f"""CREATE OR REPLACE VIEW records AS
        SELECT r.station, c.name AS channel, r.time, r.interval_s, r.mean, r.min, r.max, r.std, r.count,
            r.value, r.u95, {_flag_names()} AS flags, k.name AS calibration
        FROM readings r JOIN channels c ON c.station = r.station AND c.id = r.channel
        LEFT JOIN calibrations k ON k.station = r.station AND k.id = r.calibration"""
    )


def _server_tables() -> None:
    # In two steps, so that the rows which are there stay NULL and none is rewritten.
    op.execute("ALTER TABLE readings ADD COLUMN arrived TIMESTAMPTZ")
    op.execute("ALTER TABLE readings ALTER COLUMN arrived SET DEFAULT now()")
    op.execute(
        """CREATE TABLE receipts (station TEXT NOT NULL, repair TEXT NOT NULL, arrived TIMESTAMPTZ NOT NULL,
        PRIMARY KEY (station, repair))"""
    )
    op.execute(
        f"""CREATE TABLE superseded (time TIMESTAMPTZ NOT NULL, station TEXT NOT NULL,
        channel INTEGER NOT NULL, interval_s INTEGER NOT NULL, raw_flags INTEGER NOT NULL,
        flags INTEGER NOT NULL, calibration BIGINT NOT NULL, mean {REAL}, min {REAL}, max {REAL}, std {REAL},
        count {REAL}, expected {REAL}, value {REAL}, u95 {REAL}, repair TEXT NOT NULL)"""
    )
    op.execute("CREATE INDEX superseded_by_time ON superseded (station, time)")
    op.execute("CREATE TABLE IF NOT EXISTS alembic_version (version_num VARCHAR(32) PRIMARY KEY)")
    op.execute("INSERT INTO alembic_version VALUES ('0001') ON CONFLICT DO NOTHING")


def _server_functions() -> None:
    """A station's role can delete nothing. These have the owner's rights, and check whose rows they touch."""
    home = op.get_bind().exec_driver_sql("SELECT quote_ident(current_schema())").scalar_one()
    head = f"""RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = {home}, pg_temp
        SET plan_cache_mode = force_custom_plan"""
    check = """IF NOT pg_has_role(session_user, current_user, 'MEMBER') AND NOT EXISTS (
            SELECT FROM writers w JOIN pg_roles p ON p.rolname = w.role
            WHERE w.station = whose AND pg_has_role(session_user, p.oid, 'MEMBER'))
        THEN RAISE insufficient_privilege USING MESSAGE = 'this role may not write station ' || whose;
        END IF;"""
    # With `since`, it leaves the readings that were there before that time. The caller sums the hours again.
    op.execute(
        f"""CREATE FUNCTION supersede(whose TEXT, cause TEXT, times {REAL}[], ids INTEGER[],
            since TIMESTAMPTZ) {head} AS $$
        DECLARE
            earliest TIMESTAMPTZ = (SELECT to_timestamp(min(t)) FROM unnest(times) t);
            latest TIMESTAMPTZ = (SELECT to_timestamp(max(t)) FROM unnest(times) t);
        BEGIN
            {check}
            WITH gone AS (
                DELETE FROM readings r USING unnest(times, ids) k(t, id)
                WHERE r.station = whose AND r.time BETWEEN earliest AND latest AND r.time = to_timestamp(k.t)
                    AND r.channel = k.id AND (since IS NULL OR r.arrived >= since)
                RETURNING r.*)
            INSERT INTO superseded SELECT time, station, channel, {READING}, cause FROM gone;
            DELETE FROM hours h USING (
                SELECT DISTINCT to_timestamp(ceil(t / 3600) * 3600) AS ending, id
                FROM unnest(times, ids) u(t, id)) k
            WHERE h.station = whose AND h.time BETWEEN earliest AND latest + INTERVAL '1 hour'
                AND h.time = k.ending AND h.channel = k.id;
        END $$"""
    )
    op.execute(
        f"""CREATE FUNCTION remove_repeats(whose TEXT, times {REAL}[], names TEXT[], means {REAL}[]) {head}
        AS $$ BEGIN
            {check}
            DELETE FROM repeats r USING unnest(times, names, means) k(t, name, mean)
            WHERE r.station = whose AND r.time BETWEEN k.t - 7e-7 AND k.t + 7e-7 AND r.channel = k.name
                AND coalesce(r.mean, 'NaN') = k.mean;
        END $$"""
    )


def _server_rights() -> None:
    """Each role gets on the new tables the rights that it has on `readings`."""
    written = ("repairs", "repair_steps", "receipts")
    for table in (*written, "superseded"):
        op.execute(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY")
        op.execute(f"CREATE POLICY read_all ON {table} FOR SELECT USING (true)")
    for table in written:
        op.execute(
            f"""CREATE POLICY write_own ON {table}
            USING (station IN (SELECT w.station FROM writers w WHERE w.role = current_user))"""
        )
    op.execute("GRANT SELECT ON schema_version TO PUBLIC")
    granted = op.get_bind().exec_driver_sql(
        """SELECT CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, privilege_type
        FROM pg_class, aclexplode(relacl) WHERE oid = 'readings'::regclass
        AND privilege_type IN ('SELECT', 'INSERT', 'UPDATE')"""
    )
    for role, right in granted.all():
        tables = ", ".join((*written, "superseded") if right == "SELECT" else written)
        op.get_bind().exec_driver_sql(f"GRANT {right} ON {tables} TO {role}".replace("%", "%%"))
