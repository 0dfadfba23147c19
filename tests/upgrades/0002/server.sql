SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.add_month(moment timestamp with time zone) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET "TimeZone" TO 'UTC'
    SET "DateStyle" TO 'ISO'
    AS $$
        DECLARE
            start TIMESTAMPTZ = date_trunc('month', moment);
            parent TEXT;
            part TEXT;
        BEGIN
            FOREACH parent IN ARRAY ARRAY['readings', 'hours'] LOOP
                part = parent || to_char(start, '_YYYY_MM');
                CONTINUE WHEN EXISTS (
                    SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = part);
                LOCK TABLE ONLY readings IN SHARE UPDATE EXCLUSIVE MODE;
                CONTINUE WHEN EXISTS (
                    SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = part);
                EXECUTE format('CREATE TABLE %I (LIKE %I)', part, parent);
                EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY', part);
                EXECUTE format('CREATE POLICY read_all ON %I FOR SELECT USING (true)', part);
                EXECUTE format('ALTER TABLE %I ATTACH PARTITION %I FOR VALUES FROM (%L) TO (%L)',
                    parent, part, start, start + INTERVAL '1 month');
            END LOOP;
        END $$;
CREATE FUNCTION public.remove_repeats(whose text, times double precision[], names text[], means double precision[]) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$ BEGIN
            IF NOT pg_has_role(session_user, current_user, 'MEMBER') AND NOT EXISTS (
            SELECT FROM writers w JOIN pg_roles p ON p.rolname = w.role
            WHERE w.station = whose AND pg_has_role(session_user, p.oid, 'MEMBER'))
        THEN RAISE insufficient_privilege USING MESSAGE = 'this role may not write station ' || whose;
        END IF;
            DELETE FROM repeats r USING unnest(times, names, means) k(t, name, mean)
            WHERE r.station = whose AND r.time BETWEEN k.t - 7e-7 AND k.t + 7e-7 AND r.channel = k.name
                AND coalesce(r.mean, 'NaN') = k.mean;
        END $$;
CREATE FUNCTION public.supersede(whose text, cause text, times double precision[], ids integer[], since timestamp with time zone) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
        DECLARE
            earliest TIMESTAMPTZ = (SELECT to_timestamp(min(t)) FROM unnest(times) t);
            latest TIMESTAMPTZ = (SELECT to_timestamp(max(t)) FROM unnest(times) t);
        BEGIN
            IF NOT pg_has_role(session_user, current_user, 'MEMBER') AND NOT EXISTS (
            SELECT FROM writers w JOIN pg_roles p ON p.rolname = w.role
            WHERE w.station = whose AND pg_has_role(session_user, p.oid, 'MEMBER'))
        THEN RAISE insufficient_privilege USING MESSAGE = 'this role may not write station ' || whose;
        END IF;
            WITH gone AS (
                DELETE FROM readings r USING unnest(times, ids) k(t, id)
                WHERE r.station = whose AND r.time BETWEEN earliest AND latest AND r.time = to_timestamp(k.t)
                    AND r.channel = k.id AND (since IS NULL OR r.arrived >= since)
                RETURNING r.*)
            INSERT INTO superseded SELECT time, station, channel, interval_s, raw_flags, flags, calibration, mean, min, max, std, count, expected, value, u95, cause FROM gone;
            DELETE FROM hours h USING (
                SELECT DISTINCT to_timestamp(ceil(t / 3600) * 3600) AS ending, id
                FROM unnest(times, ids) u(t, id)) k
            WHERE h.station = whose AND h.time BETWEEN earliest AND latest + INTERVAL '1 hour'
                AND h.time = k.ending AND h.channel = k.id;
        END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.calibrations (
    station text NOT NULL,
    seq bigint NOT NULL,
    id bigint NOT NULL,
    name text NOT NULL,
    channel text NOT NULL,
    serial text,
    model text NOT NULL,
    valid_from bigint NOT NULL,
    text text NOT NULL
);
CREATE TABLE public.channels (
    station text NOT NULL,
    name text NOT NULL,
    id integer NOT NULL,
    "position" integer,
    quantity text,
    unit text NOT NULL,
    source text,
    longest_interval_s integer NOT NULL
);
CREATE TABLE public.cursors (
    station text NOT NULL,
    id text NOT NULL,
    "position" jsonb NOT NULL,
    confirmed timestamp with time zone NOT NULL
);
CREATE TABLE public.events (
    station text NOT NULL,
    seq bigint NOT NULL,
    "time" double precision NOT NULL,
    id text NOT NULL,
    source text NOT NULL,
    kind text NOT NULL,
    message text NOT NULL
);
CREATE TABLE public.hours (
    "time" timestamp with time zone NOT NULL,
    station text NOT NULL,
    channel integer NOT NULL,
    flags integer NOT NULL,
    covered_s bigint NOT NULL,
    mean double precision,
    min double precision,
    max double precision,
    u95 double precision
)
PARTITION BY RANGE ("time");
CREATE TABLE public.hours_2026_01 (
    "time" timestamp with time zone NOT NULL,
    station text NOT NULL,
    channel integer NOT NULL,
    flags integer NOT NULL,
    covered_s bigint NOT NULL,
    mean double precision,
    min double precision,
    max double precision,
    u95 double precision
);
CREATE TABLE public.hours_2026_12 (
    "time" timestamp with time zone NOT NULL,
    station text NOT NULL,
    channel integer NOT NULL,
    flags integer NOT NULL,
    covered_s bigint NOT NULL,
    mean double precision,
    min double precision,
    max double precision,
    u95 double precision
);
CREATE TABLE public.log (
    station text NOT NULL,
    seq bigint NOT NULL,
    id text NOT NULL,
    start_time bigint NOT NULL,
    end_time bigint NOT NULL,
    kind text NOT NULL,
    channels text,
    note text NOT NULL,
    withdrawn boolean NOT NULL
);
CREATE TABLE public.readings (
    "time" timestamp with time zone NOT NULL,
    station text NOT NULL,
    channel integer NOT NULL,
    interval_s integer NOT NULL,
    raw_flags integer NOT NULL,
    flags integer NOT NULL,
    calibration bigint NOT NULL,
    mean double precision,
    min double precision,
    max double precision,
    std double precision,
    count double precision,
    expected double precision,
    value double precision,
    u95 double precision,
    arrived timestamp with time zone DEFAULT now()
)
PARTITION BY RANGE ("time");
CREATE TABLE public.readings_2026_01 (
    "time" timestamp with time zone NOT NULL,
    station text NOT NULL,
    channel integer NOT NULL,
    interval_s integer NOT NULL,
    raw_flags integer NOT NULL,
    flags integer NOT NULL,
    calibration bigint NOT NULL,
    mean double precision,
    min double precision,
    max double precision,
    std double precision,
    count double precision,
    expected double precision,
    value double precision,
    u95 double precision,
    arrived timestamp with time zone DEFAULT NULL
);
CREATE TABLE public.readings_2026_12 (
    "time" timestamp with time zone NOT NULL,
    station text NOT NULL,
    channel integer NOT NULL,
    interval_s integer NOT NULL,
    raw_flags integer NOT NULL,
    flags integer NOT NULL,
    calibration bigint NOT NULL,
    mean double precision,
    min double precision,
    max double precision,
    std double precision,
    count double precision,
    expected double precision,
    value double precision,
    u95 double precision,
    arrived timestamp with time zone DEFAULT NULL
);
CREATE TABLE public.receipts (
    station text NOT NULL,
    repair text NOT NULL,
    arrived timestamp with time zone NOT NULL
);
CREATE VIEW public.records AS
 SELECT r.station,
    c.name AS channel,
    r."time",
    r.interval_s,
    r.mean,
    r.min,
    r.max,
    r.std,
    r.count,
    r.value,
    r.u95,
        CASE
            WHEN (r.flags = 0) THEN ''::text
            ELSE substr((((((((((((((((((((
            CASE
                WHEN ((r.flags & 1) <> 0) THEN '|incomplete'::text
                ELSE ''::text
            END ||
            CASE
                WHEN ((r.flags & 2) <> 0) THEN '|overrange'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 4) <> 0) THEN '|unstable'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 8) <> 0) THEN '|clock'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 16) <> 0) THEN '|maintenance'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 32) <> 0) THEN '|missing_input'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 64) <> 0) THEN '|no_calibration'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 128) <> 0) THEN '|calibration_expired'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 256) <> 0) THEN '|outside_calibration'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 512) <> 0) THEN '|impossible'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 1024) <> 0) THEN '|rare'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 2048) <> 0) THEN '|closure'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 4096) <> 0) THEN '|diffuse_ratio'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 8192) <> 0) THEN '|night_offset'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 16384) <> 0) THEN '|stuck'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 32768) <> 0) THEN '|tracker'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 65536) <> 0) THEN '|k_index'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 131072) <> 0) THEN '|rayleigh'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 262144) <> 0) THEN '|dead'::text
                ELSE ''::text
            END) ||
            CASE
                WHEN ((r.flags & 524288) <> 0) THEN '|horizon'::text
                ELSE ''::text
            END), 2)
        END AS flags,
    k.name AS calibration
   FROM ((public.readings r
     JOIN public.channels c ON (((c.station = r.station) AND (c.id = r.channel))))
     LEFT JOIN public.calibrations k ON (((k.station = r.station) AND (k.id = r.calibration))));
CREATE TABLE public.repair_steps (
    station text NOT NULL,
    seq bigint NOT NULL,
    repair text NOT NULL,
    id text NOT NULL,
    role text NOT NULL,
    start_time bigint NOT NULL,
    end_time bigint NOT NULL,
    channels text NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE public.repairs (
    station text NOT NULL,
    seq bigint NOT NULL,
    id text NOT NULL,
    number integer NOT NULL,
    "time" double precision NOT NULL,
    kind text NOT NULL,
    details text NOT NULL,
    start_time bigint NOT NULL,
    end_time bigint NOT NULL,
    stamp bigint NOT NULL,
    undone double precision
);
CREATE TABLE public.repeats (
    station text NOT NULL,
    seq bigint NOT NULL,
    "time" double precision NOT NULL,
    channel text NOT NULL,
    id text NOT NULL,
    mean double precision,
    min double precision,
    max double precision,
    std double precision,
    count double precision
);
CREATE TABLE public.runs (
    station text NOT NULL,
    seq bigint NOT NULL,
    instrument text NOT NULL,
    start_time double precision NOT NULL,
    end_time double precision NOT NULL,
    status text NOT NULL,
    document text NOT NULL
);
CREATE TABLE public.schema_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.state (
    station text NOT NULL,
    key text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.stations (
    station text NOT NULL,
    latitude double precision NOT NULL,
    longitude double precision NOT NULL,
    elevation_m double precision NOT NULL,
    interval_s integer NOT NULL
);
CREATE TABLE public.superseded (
    "time" timestamp with time zone NOT NULL,
    station text NOT NULL,
    channel integer NOT NULL,
    interval_s integer NOT NULL,
    raw_flags integer NOT NULL,
    flags integer NOT NULL,
    calibration bigint NOT NULL,
    mean double precision,
    min double precision,
    max double precision,
    std double precision,
    count double precision,
    expected double precision,
    value double precision,
    u95 double precision,
    repair text NOT NULL
);
CREATE TABLE public.writers (
    station text NOT NULL,
    role name NOT NULL
);
ALTER TABLE ONLY public.hours ATTACH PARTITION public.hours_2026_01 FOR VALUES FROM ('2025-12-31 17:00:00-07') TO ('2026-01-31 17:00:00-07');
ALTER TABLE ONLY public.hours ATTACH PARTITION public.hours_2026_12 FOR VALUES FROM ('2026-11-30 17:00:00-07') TO ('2026-12-31 17:00:00-07');
ALTER TABLE ONLY public.readings ATTACH PARTITION public.readings_2026_01 FOR VALUES FROM ('2025-12-31 17:00:00-07') TO ('2026-01-31 17:00:00-07');
ALTER TABLE ONLY public.readings ATTACH PARTITION public.readings_2026_12 FOR VALUES FROM ('2026-11-30 17:00:00-07') TO ('2026-12-31 17:00:00-07');
INSERT INTO public.alembic_version VALUES
	('0001');
INSERT INTO public.calibrations VALUES
	('demo', 1, 21687519884909, 'king:PY00001:2026-11-21:13b984eb366d', 'ghi_li200', 'PY00001', 'king', 1795219200, '[[calibrations]]
channel = "ghi_li200"
serial = "PY00001"
model = "king"
valid_from = 2026-11-21T00:00:00Z
gain = 114.94
inputs = { temperature = "air_temp", pressure = "pressure" }
u95_percent = 3.0
'),
	('demo', 2, 5647110919757, 'cavity:dni_cavity:1970-01-01:0522d20a564d', 'dni_cavity', NULL, 'cavity', 0, '[[calibrations]]
channel = "dni_cavity"
model = "cavity"
valid_from = 1970-01-01T00:00:00Z
wrr_factor = 0.9991
u95_percent = 0.35
'),
	('demo', 3, 2652902136068, 'pyrgeometer:00001F3:2026-11-21:0269ad4a1904', 'longwave', '00001F3', 'pyrgeometer', 1795219200, '[[calibrations]]
channel = "longwave"
serial = "00001F3"
model = "pyrgeometer"
valid_from = 2026-11-21T00:00:00Z
k0 = -5.9489
k1 = 0.26832
k2 = 1.0119
k3 = -4.3778
kr = 0.0007044
inputs = { case_temperature = "pir_case", dome_temperature = "pir_dome" }
u95_offset = 2.34
');
INSERT INTO public.channels VALUES
	('demo', 'ghi', 1, 0, 'ghi', 'W/m²', 'logger.GHI_Avg', 60),
	('demo', 'dni', 2, 1, 'dni', 'W/m²', 'logger.DNI_Avg', 60),
	('demo', 'dhi', 3, 2, 'dhi', 'W/m²', 'logger.DHI_Avg', 60),
	('demo', 'ghi_spn1', 4, 3, 'ghi', 'W/m²', 'spn1.total', 60),
	('demo', 'dhi_spn1', 5, 4, 'dhi', 'W/m²', 'spn1.diffuse', 60),
	('demo', 'ghi_li200', 6, 5, 'ghi', 'W/m²', 'photodiode.0', 60),
	('demo', 'dni_cavity', 7, 6, 'dni', 'W/m²', 'cavity.dni', 60),
	('demo', 'ghi_sum', 8, 7, 'ghi', 'W/m²', NULL, 60),
	('demo', 'longwave', 9, 8, 'longwave', 'W/m²', 'logger.PIR_uV_Avg', 60),
	('demo', 'pir_case', 10, 9, 'temperature', '°C', 'logger.PIR_CaseC_Avg', 60),
	('demo', 'pir_dome', 11, 10, 'temperature', '°C', 'logger.PIR_DomeC_Avg', 60),
	('demo', 'air_temp', 12, 11, 'temperature', '°C', 'logger.AirTC_Avg', 60),
	('demo', 'humidity', 13, 12, 'humidity', '%', 'logger.RH_Avg', 60),
	('demo', 'pressure', 14, 13, 'pressure', 'hPa', 'logger.BP_hPa_Avg', 60),
	('demo', 'wind_speed', 15, 14, 'wind_speed', 'm/s', 'logger.WS_ms_Avg', 60),
	('demo', 'wind_direction', 16, 15, 'wind_direction', '°', 'logger.WindDir', 60),
	('demo', 'rain', 17, 16, 'precipitation', 'mm', 'logger.Rain_mm_Tot', 60),
	('demo', 'fast', 18, 17, NULL, '', 'card.x', 60);
INSERT INTO public.cursors VALUES
	('demo', '690d5950be2c88f0', '{"log": 1, "runs": 12, "events": 9, "stamps": 35, "repairs": 2, "repeats": 2, "calibrations": 3, "repair_steps": 4}', '2026-12-20 21:45:36.606276-07');
INSERT INTO public.events VALUES
	('demo', 1, 1797828037.885666, '5fcbc63f7b77', 'demo', 'start', 'started with 5 instruments and 18 channels, storing in demo.db.'),
	('demo', 2, 1797828037.9202664, '217d69744dd2', 'photodiode', 'identity', 'found M-7019R.'),
	('demo', 3, 1797828037.9252174, '93ffec7b3da8', 'logger', 'identity', 'found CR1000, serial number 10001.'),
	('demo', 4, 1797828037.931991, '8b146674d215', 'cavity', 'identity', 'found AHF.'),
	('demo', 5, 1797828038.0390892, '7e7189d7b3ec', 'spn1', 'identity', 'found SPN1, serial number A1234.'),
	('demo', 6, 1797828215.576678, '38ba83bda123', 'cavity', 'run_cut_short', 'a run was cut short and stays provisional: heliodaq was stopped.'),
	('demo', 7, 1797828215.60015, 'dd010a2c9405', 'demo', 'stop', 'stopped.'),
	('demo', 8, 1797828227.6651561, '371bf83d8fb1', 'card', 'repeated_time', 'card.csv: from 2026-01-01T19:02:40Z on, times came again with different data (fast). Both versions are kept: the first is flagged `clock`, and the other is in the table `repeats`. Check the clock.'),
	('demo', 9, 1797828236.6489143, '25d29dca8399', 'repair', 'repair', '2: shift card 90 s later, from 2026-01-01T19:00:20Z to 2026-01-01T19:03:00Z.');
INSERT INTO public.hours_2026_01 VALUES
	('2026-01-01 13:00:00-07', 'demo', 18, 9, 240, 4.5, 1, 8, NULL);
INSERT INTO public.hours_2026_12 VALUES
	('2026-12-20 22:00:00-07', 'demo', 1, 16, 1020, 1166.6571176470586, 1135.199, 1197.024, 26.333142352941174),
	('2026-12-20 22:00:00-07', 'demo', 2, 16, 1020, 949.0677294117647, 947.5247, 950.4694, 15.23601594117647),
	('2026-12-20 22:00:00-07', 'demo', 3, 16, 1020, 250.33795294117647, 217.9081, 277.8162, 8.258448823529411),
	('2026-12-20 22:00:00-07', 'demo', 4, 17, 180, 1170.2591062801935, 1157.7533333333336, 1181.195652173913, 103.62072850241547),
	('2026-12-20 22:00:00-07', 'demo', 5, 17, 180, 258.3469565217391, 245.56, 268.5608695652174, 30.667756521739133),
	('2026-12-20 22:00:00-07', 'demo', 6, 17, 180, 1164.726897012156, 1152.1435122280354, 1175.7616689226645, 34.94180691036468),
	('2026-12-20 22:00:00-07', 'demo', 7, 16, 60, 948.0101259291133, 948.0101259291133, 948.0101259291133, 3.319774199737409),
	('2026-12-20 22:00:00-07', 'demo', 8, 16, 1020, 1166.658660818517, 1135.200665264016, 1197.0249919357186, 16.876406143415174),
	('2026-12-20 22:00:00-07', 'demo', 9, 16, 1020, 407.6306485810778, 406.8043371548283, 408.4305756989501, 2.3400000000000007),
	('2026-12-20 22:00:00-07', 'demo', 10, 16, 1020, 29.27147117647058, 29.16639, 29.39017, NULL),
	('2026-12-20 22:00:00-07', 'demo', 11, 16, 1020, 29.071434705882353, 28.96649, 29.1903, NULL),
	('2026-12-20 22:00:00-07', 'demo', 12, 16, 1020, 28.104705882352945, 28, 28.21, NULL),
	('2026-12-20 22:00:00-07', 'demo', 13, 16, 1020, 56.51411764705883, 56.36, 56.68, NULL),
	('2026-12-20 22:00:00-07', 'demo', 14, 16, 1020, 871.628994117647, 871.6276, 871.6304, NULL),
	('2026-12-20 22:00:00-07', 'demo', 15, 16, 1020, 4.899941176470587, 4.278, 5.717, NULL),
	('2026-12-20 22:00:00-07', 'demo', 16, 16, 1020, 3.713178459, 0.643, 359.2, NULL),
	('2026-12-20 22:00:00-07', 'demo', 17, 16, 1020, 0, 0, 0, NULL);
INSERT INTO public.log VALUES
	('demo', 1, 'e43dac55', 1797827944, 1797828244, 'cleaning', NULL, 'both domes', false);
INSERT INTO public.readings_2026_01 VALUES
	('2026-01-01 12:02:00-07', 'demo', 18, 60, 0, 1, 0, 1, 1, 1, NULL, 1, 3, 1, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-01-01 12:03:00-07', 'demo', 18, 60, 0, 0, 0, 3, 2, 4, 1, 3, 3, 3, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-01-01 12:04:00-07', 'demo', 18, 60, 0, 0, 0, 6, 5, 7, 1, 3, 3, 6, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-01-01 12:05:00-07', 'demo', 18, 60, 8, 9, 0, 8, 8, 8, NULL, 1, 3, 8, NULL, '2026-12-20 21:45:36.606276-07');
INSERT INTO public.readings_2026_12 VALUES
	('2026-12-20 21:27:00-07', 'demo', 1, 60, 2097152, 0, 0, 1168.779, NULL, NULL, NULL, NULL, NULL, 1168.779, 26.37558, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 2, 60, 2097152, 0, 0, 950.4694, 950.4043, 950.5343, 0.04439935, NULL, NULL, 950.4694, 15.257041, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 3, 60, 2097152, 0, 0, 245.1324, 232.3474, 267.8563, 13.22441, NULL, NULL, 245.1324, 8.128309999999999, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1168.7806534046313, 16.90842017260512, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -246.6471, NULL, NULL, NULL, NULL, NULL, 406.8043371548283, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.16826, NULL, NULL, NULL, NULL, NULL, 29.16826, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 11, 60, 41943040, 0, 0, 28.96768, NULL, NULL, NULL, NULL, NULL, 28.96768, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 12, 60, 41943040, 0, 0, 28, NULL, NULL, NULL, NULL, NULL, 28, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.68, NULL, NULL, NULL, NULL, NULL, 56.68, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6304, NULL, NULL, NULL, NULL, NULL, 871.6304, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 15, 60, 83886080, 0, 0, 5.127, NULL, NULL, NULL, NULL, NULL, 5.127, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 16, 60, 104857600, 0, 0, 353.3, NULL, NULL, NULL, NULL, NULL, 353.3, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:27:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 1, 60, 2097152, 0, 0, 1159.972, NULL, NULL, NULL, NULL, NULL, 1159.972, 26.19944, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 2, 60, 2097152, 0, 0, 950.3117, 950.2451, 950.378, 0.04538555, NULL, NULL, 950.3117, 15.2546755, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 3, 60, 2097152, 0, 0, 237.1567, 233.2282, 240.0148, 2.363567, NULL, NULL, 237.1567, 7.928917500000001, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1159.973048487686, 16.801843720042218, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -246.367, NULL, NULL, NULL, NULL, NULL, 406.9099551307927, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.17301, NULL, NULL, NULL, NULL, NULL, 29.17301, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 11, 60, 41943040, 0, 0, 28.97266, NULL, NULL, NULL, NULL, NULL, 28.97266, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.01, NULL, NULL, NULL, NULL, NULL, 28.01, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.66, NULL, NULL, NULL, NULL, NULL, 56.66, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6302, NULL, NULL, NULL, NULL, NULL, 871.6302, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 15, 60, 83886080, 0, 0, 4.693, NULL, NULL, NULL, NULL, NULL, 4.693, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 16, 60, 104857600, 0, 0, 0.841, NULL, NULL, NULL, NULL, NULL, 0.841, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:28:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 1, 60, 2097152, 0, 0, 1139.874, NULL, NULL, NULL, NULL, NULL, 1139.874, 25.79748, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 2, 60, 2097152, 0, 0, 950.1505, 950.0825, 950.2183, 0.04637405, NULL, NULL, 950.1505, 15.252257499999999, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 3, 60, 2097152, 0, 0, 217.9081, 214.7029, 226.2456, 4.055297, NULL, NULL, 217.9081, 7.4477025, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1139.8756351379034, 16.56815847914943, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -245.8213, NULL, NULL, NULL, NULL, NULL, 407.015058806475, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.16639, NULL, NULL, NULL, NULL, NULL, 29.16639, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 11, 60, 41943040, 0, 0, 28.96649, NULL, NULL, NULL, NULL, NULL, 28.96649, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.03, NULL, NULL, NULL, NULL, NULL, 28.03, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.64, NULL, NULL, NULL, NULL, NULL, 56.64, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6301, NULL, NULL, NULL, NULL, NULL, 871.6301, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 15, 60, 83886080, 0, 0, 5.469, NULL, NULL, NULL, NULL, NULL, 5.469, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 16, 60, 104857600, 0, 0, 353.3, NULL, NULL, NULL, NULL, NULL, 353.3, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:29:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 1, 60, 2097152, 0, 0, 1152.503, NULL, NULL, NULL, NULL, NULL, 1152.503, 26.05006, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 2, 60, 2097152, 0, 0, 949.9859, 949.9164, 950.0551, 0.04736495, NULL, NULL, 949.9859, 15.2497885, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 3, 60, 2097152, 0, 0, 231.4029, 217.3735, 263.019, 16.8719, NULL, NULL, 231.4029, 7.7850725, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1152.5048381555634, 16.710380908342945, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -246.0429, NULL, NULL, NULL, NULL, NULL, 407.1202615193928, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.19242, NULL, NULL, NULL, NULL, NULL, 29.19242, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 11, 60, 41943040, 0, 0, 28.99234, NULL, NULL, NULL, NULL, NULL, 28.99234, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.04, NULL, NULL, NULL, NULL, NULL, 28.04, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.61, NULL, NULL, NULL, NULL, NULL, 56.61, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6299, NULL, NULL, NULL, NULL, NULL, 871.6299, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 15, 60, 83886080, 0, 0, 4.733, NULL, NULL, NULL, NULL, NULL, 4.733, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 16, 60, 104857600, 0, 0, 7.645, NULL, NULL, NULL, NULL, NULL, 7.645, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:30:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 1, 60, 2097152, 0, 0, 1197.024, NULL, NULL, NULL, NULL, NULL, 1197.024, 26.940479999999997, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 2, 60, 2097152, 0, 0, 949.8177, 949.7468, 949.8884, 0.04835829, NULL, NULL, 949.8177, 15.2472655, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 3, 60, 2097152, 0, 0, 276.8056, 262.5703, 286.5997, 8.257868, NULL, NULL, 276.8056, 8.92014, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1197.0249919357186, 17.256438985876798, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -247.0131, NULL, NULL, NULL, NULL, NULL, 407.2248237074664, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.25027, NULL, NULL, NULL, NULL, NULL, 29.25027, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.04942, NULL, NULL, NULL, NULL, NULL, 29.04942, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.05, NULL, NULL, NULL, NULL, NULL, 28.05, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.59, NULL, NULL, NULL, NULL, NULL, 56.59, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6297, NULL, NULL, NULL, NULL, NULL, 871.6297, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 15, 60, 83886080, 0, 0, 5.003, NULL, NULL, NULL, NULL, NULL, 5.003, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 16, 60, 104857600, 0, 0, 15.27, NULL, NULL, NULL, NULL, NULL, 15.27, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:31:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 1, 60, 2097152, 0, 0, 1158.315, NULL, NULL, NULL, NULL, NULL, 1158.315, 26.166300000000003, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 2, 60, 2097152, 0, 0, 949.6461, 949.5737, 949.7181, 0.04935411, NULL, NULL, 949.6461, 15.2446915, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 3, 60, 2097152, 0, 0, 238.9961, 214.1105, 258.0192, 16.3805, NULL, NULL, 238.9961, 7.974902500000001, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1158.3162192561674, 16.774794547508506, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -246.0291, NULL, NULL, NULL, NULL, NULL, 407.3291154211284, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.22481, NULL, NULL, NULL, NULL, NULL, 29.22481, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.02475, NULL, NULL, NULL, NULL, NULL, 29.02475, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.07, NULL, NULL, NULL, NULL, NULL, 28.07, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.57, NULL, NULL, NULL, NULL, NULL, 56.57, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6295, NULL, NULL, NULL, NULL, NULL, 871.6295, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 15, 60, 83886080, 0, 0, 4.815, NULL, NULL, NULL, NULL, NULL, 4.815, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 16, 60, 104857600, 0, 0, 14.68, NULL, NULL, NULL, NULL, NULL, 14.68, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:32:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 1, 60, 2097152, 0, 0, 1148.071, NULL, NULL, NULL, NULL, NULL, 1148.071, 25.96142, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 2, 60, 2097152, 0, 0, 949.4709, 949.3971, 949.5445, 0.05035251, NULL, NULL, 949.4709, 15.2420635, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 3, 60, 2097152, 0, 0, 229.6687, 212.2412, 245.7242, 12.46935, NULL, NULL, 229.6687, 7.7417175, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1148.072655923319, 16.652334273394473, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -245.7135, NULL, NULL, NULL, NULL, NULL, 407.4326920864709, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.22773, NULL, NULL, NULL, NULL, NULL, 29.22773, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.02793, NULL, NULL, NULL, NULL, NULL, 29.02793, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.08, NULL, NULL, NULL, NULL, NULL, 28.08, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.55, NULL, NULL, NULL, NULL, NULL, 56.55, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6293, NULL, NULL, NULL, NULL, NULL, 871.6293, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 15, 60, 83886080, 0, 0, 5.28, NULL, NULL, NULL, NULL, NULL, 5.28, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 16, 60, 104857600, 0, 0, 357.7, NULL, NULL, NULL, NULL, NULL, 357.7, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:33:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 1, 60, 2097152, 0, 0, 1149.782, NULL, NULL, NULL, NULL, NULL, 1149.782, 25.995639999999998, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 2, 60, 2097152, 0, 0, 949.2923, 949.2169, 949.3673, 0.05135349, NULL, NULL, 949.2923, 15.239384499999998, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 3, 60, 2097152, 0, 0, 232.3124, 224.4694, 243.7761, 7.171909, NULL, NULL, 232.3124, 7.80781, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1149.783525519989, 16.67009185497815, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -245.6788, NULL, NULL, NULL, NULL, NULL, 407.53587069551526, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.24253, NULL, NULL, NULL, NULL, NULL, 29.24253, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.04276, NULL, NULL, NULL, NULL, NULL, 29.04276, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.09, NULL, NULL, NULL, NULL, NULL, 28.09, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.53, NULL, NULL, NULL, NULL, NULL, 56.53, NULL, '2026-12-20 21:45:36.606276-07');
INSERT INTO public.readings_2026_12 VALUES
	('2026-12-20 21:34:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6292, NULL, NULL, NULL, NULL, NULL, 871.6292, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 15, 60, 83886080, 0, 0, 5.195, NULL, NULL, NULL, NULL, NULL, 5.195, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 16, 60, 104857600, 0, 0, 357.3, NULL, NULL, NULL, NULL, NULL, 357.3, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:34:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 1, 60, 2097152, 0, 0, 1135.199, NULL, NULL, NULL, NULL, NULL, 1135.199, 25.70398, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 2, 60, 2097152, 0, 0, 949.1101, 949.0333, 949.1866, 0.05235711, NULL, NULL, 949.1101, 15.236651499999999, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 3, 60, 2097152, 0, 0, 218.6792, 215.1588, 222.4868, 2.980859, NULL, NULL, 218.6792, 7.46698, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1135.200665264016, 16.499771521839087, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -245.2619, NULL, NULL, NULL, NULL, NULL, 407.63864228213293, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.24096, NULL, NULL, NULL, NULL, NULL, 29.24096, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.04152, NULL, NULL, NULL, NULL, NULL, 29.04152, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.11, NULL, NULL, NULL, NULL, NULL, 28.11, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.51, NULL, NULL, NULL, NULL, NULL, 56.51, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.629, NULL, NULL, NULL, NULL, NULL, 871.629, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 15, 60, 83886080, 0, 0, 4.781, NULL, NULL, NULL, NULL, NULL, 4.781, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 16, 60, 104857600, 0, 0, 2.12, NULL, NULL, NULL, NULL, NULL, 2.12, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:35:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 1, 60, 2097152, 0, 0, 1165.885, NULL, NULL, NULL, NULL, NULL, 1165.885, 26.3177, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 2, 60, 2097152, 0, 0, 948.9244, 948.8461, 949.0023, 0.05336347, NULL, NULL, 948.9244, 15.233865999999999, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 3, 60, 2097152, 0, 0, 250.3313, 233.2336, 257.7025, 8.670491, NULL, NULL, 250.3313, 8.2582825, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1165.8864030393736, 16.859275524011963, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -245.9087, NULL, NULL, NULL, NULL, NULL, 407.7404178202083, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.28458, NULL, NULL, NULL, NULL, NULL, 29.28458, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.08463, NULL, NULL, NULL, NULL, NULL, 29.08463, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.12, NULL, NULL, NULL, NULL, NULL, 28.12, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.49, NULL, NULL, NULL, NULL, NULL, 56.49, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6288, NULL, NULL, NULL, NULL, NULL, 871.6288, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 15, 60, 83886080, 0, 0, 4.376, NULL, NULL, NULL, NULL, NULL, 4.376, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 16, 60, 104857600, 0, 0, 8.17, NULL, NULL, NULL, NULL, NULL, 8.17, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:36:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 1, 60, 2097152, 0, 0, 1170.151, NULL, NULL, NULL, NULL, NULL, 1170.151, 26.40302, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 2, 60, 2097152, 0, 0, 948.7352, 948.6554, 948.8146, 0.05437256, NULL, NULL, 948.7352, 15.231027999999998, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 3, 60, 2097152, 0, 0, 255.5806, 249.1787, 270.4759, 7.465991, NULL, NULL, 255.5806, 8.389515, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1170.152670005249, 16.910407449184554, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -245.936, NULL, NULL, NULL, NULL, NULL, 407.8416333241764, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.3017, NULL, NULL, NULL, NULL, NULL, 29.3017, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.10173, NULL, NULL, NULL, NULL, NULL, 29.10173, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.13, NULL, NULL, NULL, NULL, NULL, 28.13, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.47, NULL, NULL, NULL, NULL, NULL, 56.47, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6287, NULL, NULL, NULL, NULL, NULL, 871.6287, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 15, 60, 83886080, 0, 0, 4.984, NULL, NULL, NULL, NULL, NULL, 4.984, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 16, 60, 104857600, 0, 0, 1.65, NULL, NULL, NULL, NULL, NULL, 1.65, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:37:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 1, 60, 2097152, 0, 0, 1191.387, NULL, NULL, NULL, NULL, NULL, 1191.387, 26.82774, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 2, 60, 2097152, 0, 0, 948.5424, 948.4611, 948.6232, 0.05538448, NULL, NULL, 948.5424, 15.228136000000001, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 3, 60, 2097152, 0, 0, 277.8162, 259.7986, 287.4814, 9.849091, NULL, NULL, 277.8162, 8.945405000000001, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1191.3885031709997, 17.179431554586454, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -246.3632, NULL, NULL, NULL, NULL, NULL, 407.9420467781172, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.33571, NULL, NULL, NULL, NULL, NULL, 29.33571, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.1354, NULL, NULL, NULL, NULL, NULL, 29.1354, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.14, NULL, NULL, NULL, NULL, NULL, 28.14, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.45, NULL, NULL, NULL, NULL, NULL, 56.45, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6285, NULL, NULL, NULL, NULL, NULL, 871.6285, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 15, 60, 83886080, 0, 0, 4.278, NULL, NULL, NULL, NULL, NULL, 4.278, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 16, 60, 104857600, 0, 0, 359.2, NULL, NULL, NULL, NULL, NULL, 359.2, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:38:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 1, 60, 2097152, 0, 0, 1171.88, NULL, NULL, NULL, NULL, NULL, 1171.88, 26.437600000000003, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 2, 60, 2097152, 0, 0, 948.346, 948.2632, 948.4284, 0.05639929, NULL, NULL, 948.346, 15.22519, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 3, 60, 2097152, 0, 0, 259.3262, 249.436, 274.2941, 9.035513, NULL, NULL, 259.3262, 8.483155, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1171.8820350651176, 16.92938095105534, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 9, 60, 171966464, 0, 2652902136068, -245.8341, NULL, NULL, NULL, NULL, NULL, 408.04185134231864, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 10, 60, 41943040, 0, 0, 29.3289, NULL, NULL, NULL, NULL, NULL, 29.3289, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 11, 60, 41943040, 0, 0, 29.12901, NULL, NULL, NULL, NULL, NULL, 29.12901, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 12, 60, 41943040, 0, 0, 28.16, NULL, NULL, NULL, NULL, NULL, 28.16, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 13, 60, 115343360, 0, 0, 56.43, NULL, NULL, NULL, NULL, NULL, 56.43, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 14, 60, 62914560, 0, 0, 871.6283, NULL, NULL, NULL, NULL, NULL, 871.6283, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 15, 60, 83886080, 0, 0, 5.717, NULL, NULL, NULL, NULL, NULL, 5.717, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 16, 60, 104857600, 0, 0, 0.643, NULL, NULL, NULL, NULL, NULL, 0.643, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:39:00-07', 'demo', 17, 60, 125829120, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 1, 60, 2097152, 16, 0, 1185.155, NULL, NULL, NULL, NULL, NULL, 1185.155, 26.7031, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 2, 60, 2097152, 16, 0, 948.1461, 948.0618, 948.2299, 0.05741704, NULL, NULL, 948.1461, 15.222191500000001, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 3, 60, 2097152, 16, 0, 273.6341, 269.3351, 277.3781, 3.000482, NULL, NULL, 273.6341, 8.8408525, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1185.156895435111, 17.097395774583003, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 9, 60, 171966464, 16, 2652902136068, -246.0769, NULL, NULL, NULL, NULL, NULL, 408.14017430496756, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 10, 60, 41943040, 16, 0, 29.35478, NULL, NULL, NULL, NULL, NULL, 29.35478, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 11, 60, 41943040, 16, 0, 29.15471, NULL, NULL, NULL, NULL, NULL, 29.15471, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 12, 60, 41943040, 16, 0, 28.17, NULL, NULL, NULL, NULL, NULL, 28.17, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 13, 60, 115343360, 16, 0, 56.42, NULL, NULL, NULL, NULL, NULL, 56.42, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 14, 60, 62914560, 16, 0, 871.6281, NULL, NULL, NULL, NULL, NULL, 871.6281, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 15, 60, 83886080, 16, 0, 4.865, NULL, NULL, NULL, NULL, NULL, 4.865, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 16, 60, 104857600, 16, 0, 7.353, NULL, NULL, NULL, NULL, NULL, 7.353, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:40:00-07', 'demo', 17, 60, 125829120, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 1, 60, 2097152, 16, 0, 1187.977, NULL, NULL, NULL, NULL, NULL, 1187.977, 26.75954, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 2, 60, 2097152, 16, 0, 947.9426, 947.8568, 948.0279, 0.05843774, NULL, NULL, 947.9426, 15.219138999999998, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 3, 60, 2097152, 16, 0, 277.5053, 269.7016, 283.3966, 5.195249, NULL, NULL, 277.5053, 8.9376325, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 4, 60, 2097152, 17, 0, 1181.195652173913, 1179.7, 1182, 0.730801714724971, 23, 60, 1181.195652173913, 104.49565217391304, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 5, 60, 2097152, 17, 0, 268.5608695652174, 267.1, 269.4, 0.7614215953398036, 23, 60, 268.5608695652174, 31.484869565217394, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 6, 60, 169869312, 17, 21687519884909, 10.119251075777457, 10.10681478316599, 10.126956999420148, 0.0066058421563562845, 24, 60, 1175.7616689226645, 35.27285006767993, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1187.9784221356142, 17.133435669804634, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 9, 60, 171966464, 16, 2652902136068, -246.0756, NULL, NULL, NULL, NULL, NULL, 408.23836818176, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 10, 60, 41943040, 16, 0, 29.37014, NULL, NULL, NULL, NULL, NULL, 29.37014, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 11, 60, 41943040, 16, 0, 29.17006, NULL, NULL, NULL, NULL, NULL, 29.17006, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 12, 60, 41943040, 16, 0, 28.18, NULL, NULL, NULL, NULL, NULL, 28.18, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 13, 60, 115343360, 16, 0, 56.4, NULL, NULL, NULL, NULL, NULL, 56.4, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 14, 60, 62914560, 16, 0, 871.6279, NULL, NULL, NULL, NULL, NULL, 871.6279, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 15, 60, 83886080, 16, 0, 4.372, NULL, NULL, NULL, NULL, NULL, 4.372, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 16, 60, 104857600, 16, 0, 6.445, NULL, NULL, NULL, NULL, NULL, 6.445, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:41:00-07', 'demo', 17, 60, 125829120, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 1, 60, 2097152, 16, 0, 1168.031, NULL, NULL, NULL, NULL, NULL, 1168.031, 26.36062, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 2, 60, 2097152, 16, 0, 947.7354, 947.6483, 947.8223, 0.05946153, NULL, NULL, 947.7354, 15.216031, '2026-12-20 21:45:36.606276-07');
INSERT INTO public.readings_2026_12 VALUES
	('2026-12-20 21:42:00-07', 'demo', 3, 60, 2097152, 16, 0, 258.6258, 246.4453, 278.0986, 11.38494, NULL, NULL, 258.6258, 8.465645000000002, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 4, 60, 2097152, 16, 0, 1157.7533333333336, 1146.2, 1179.2, 10.862132428945872, 60, 60, 1157.7533333333336, 102.62026666666668, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 5, 60, 2097152, 16, 0, 245.56, 234.2, 266.7, 10.717326380481396, 60, 60, 245.56, 29.6448, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 6, 60, 169869312, 16, 21687519884909, 9.917706839197972, 9.818414868617817, 10.102237006744591, 0.09378365769230665, 60, 60, 1152.1435122280354, 34.56430536684106, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1168.0325539199262, 16.877392787926397, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 9, 60, 171966464, 16, 2652902136068, -245.5409, NULL, NULL, NULL, NULL, NULL, 408.33520162362265, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 10, 60, 41943040, 16, 0, 29.36265, NULL, NULL, NULL, NULL, NULL, 29.36265, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 11, 60, 41943040, 16, 0, 29.163, NULL, NULL, NULL, NULL, NULL, 29.163, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 12, 60, 41943040, 16, 0, 28.19, NULL, NULL, NULL, NULL, NULL, 28.19, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 13, 60, 115343360, 16, 0, 56.38, NULL, NULL, NULL, NULL, NULL, 56.38, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 14, 60, 62914560, 16, 0, 871.6277, NULL, NULL, NULL, NULL, NULL, 871.6277, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 15, 60, 83886080, 16, 0, 4.72, NULL, NULL, NULL, NULL, NULL, 4.72, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 16, 60, 104857600, 16, 0, 8.12, NULL, NULL, NULL, NULL, NULL, 8.12, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:42:00-07', 'demo', 17, 60, 125829120, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 1, 60, 2097152, 16, 0, 1183.186, NULL, NULL, NULL, NULL, NULL, 1183.186, 26.663719999999998, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 2, 60, 2097152, 16, 0, 947.5247, 947.436, 947.6131, 0.06048843, NULL, NULL, 947.5247, 15.212870500000001, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 3, 60, 2097152, 16, 0, 274.8636, 259.1432, 285.795, 9.142055, NULL, NULL, 274.8636, 8.871590000000001, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 4, 60, 2097152, 16, 0, 1171.8283333333336, 1154.1, 1182.3, 8.626959942709162, 60, 60, 1171.8283333333336, 103.74626666666668, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 5, 60, 2097152, 16, 0, 260.91999999999996, 242.4, 271.7, 8.886455128214122, 60, 60, 260.91999999999996, 30.873599999999996, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 6, 60, 169869312, 16, 21687519884909, 10.041192358165228, 9.88616595965453, 10.132450331125828, 0.07505049353334284, 60, 60, 1166.2755098857679, 34.98826529657303, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 7, 60, 2097152, 16, 5647110919757, 948.8641036223735, 948.7528186370898, 948.9992638732306, 0.10967653633447841, 4, NULL, 948.0101259291133, 3.319774199737409, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1183.1875180584052, 17.06995026316889, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 9, 60, 171966464, 16, 2652902136068, -245.8334, NULL, NULL, NULL, NULL, NULL, 408.4305756989501, 2.34, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 10, 60, 41943040, 16, 0, 29.39017, NULL, NULL, NULL, NULL, NULL, 29.39017, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 11, 60, 41943040, 16, 0, 29.1903, NULL, NULL, NULL, NULL, NULL, 29.1903, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 12, 60, 41943040, 16, 0, 28.21, NULL, NULL, NULL, NULL, NULL, 28.21, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 13, 60, 115343360, 16, 0, 56.36, NULL, NULL, NULL, NULL, NULL, 56.36, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 14, 60, 62914560, 16, 0, 871.6276, NULL, NULL, NULL, NULL, NULL, 871.6276, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 15, 60, 83886080, 16, 0, 4.891, NULL, NULL, NULL, NULL, NULL, 4.891, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 16, 60, 104857600, 16, 0, 9.41, NULL, NULL, NULL, NULL, NULL, 9.41, NULL, '2026-12-20 21:45:36.606276-07'),
	('2026-12-20 21:43:00-07', 'demo', 17, 60, 125829120, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 21:45:36.606276-07');
INSERT INTO public.receipts VALUES
	('demo', 'a55ea028cd932a1f', '2026-12-20 21:45:36.606276-07');
INSERT INTO public.repair_steps VALUES
	('demo', 1, 'a55ea028cd932a1f', 'a65c77c3583c', 'import', 1767294019, 1767294160, '["fast"]', '\x00000000000000000800000000000000000000000000f03f000000000000000000000000000010c0000000000000000000641ad1601d194300b4c4040000000000b0840d9fe2e6bc000000000000000001000700010007000100070001000700'),
	('demo', 2, 'a55ea028cd932a1f', '916b1fd075d2', 'import', 1767294059, 1767294180, '["fast"]', '\x0000000000000000030000000000000000000000000000000000001bb155da410000000f00000000000000c74eaa25be000000000000000006000100020001000200'),
	('demo', 3, 'a55ea028cd932a1f', '196e92a3df33', 'import', 1767294159, 1767294160, '["fast"]', '\x00000000000000000100000000000000000000000000004000000000000000c000507bf2601d194300b0840d9fe2d6fc0100010001000100'),
	('demo', 4, 'c08ec29c1d2d100d', '130254b861b3', 'repair', 1767294019, 1767294300, '["fast"]', '\x0c000000000000000d000000000000000000000000000000000000000000f03f0000000000000000000000000000100000000000000000c000000000000000000000001bb155da410000000f0000000000641a98afc73e0100b4c40400000000000000000000000000b0840d9fe234fd0000000000000000000000000000b2bf0000000000000000000000000000004000000000000014000000000000000a00000000000000d2ff000000000000100000000000000008000000000000000400000000000000d0ff000000000000000000000000000020000000000000000c00000000000000dc3f000000000000000000000000000010c000000000000010000000000000000800000000000000d83f0000000000000000000000000000f8bf0000000000000000cd3b7f669ea0f6ff33c48099615f1140000000000000000000000000000010c00000000000000000000000000000f8ff000000000000f83f000000000000000000000000000010c00000000000000000000000000000f03f000000000000088000000000000000000000000000002040000000000000e0bf00000000000000000000000000002040000000000000e0bf0000000000000000000000000000f03f0000000000000000000000000000100000000000000000c000000000000000000000002ab155da410000000f00000000008e8f8fafc73e0100b4c40400000000000000000000000000860ff89ee2e6bc0000000000000000000000000000f03f030001000700010001000b00010002000100070001000100020001000800010001000100010001000200040001000100010001000100080001000100010001000800010001000100010008000100010001000100080001000a0001000100010001000100060001000100340001000700010001000c000100030001000700010001000b000100');
INSERT INTO public.repairs VALUES
	('demo', 1, 'a55ea028cd932a1f', 1, 1797828227.4218001, 'import', '{"instrument": "card", "file": "card.csv", "replace": false, "logger": {}, "counts": {"fast": {"added": 3}}, "summary": "import card.csv into card, from 2026-01-01T19:00:20Z to 2026-01-01T19:02:40Z", "channels": ["fast"]}', 1767294019, 1767294180, 23, NULL),
	('demo', 2, 'c08ec29c1d2d100d', 2, 1797828236.6489143, 'shift', '{"summary": "shift card 90 s later, from 2026-01-01T19:00:20Z to 2026-01-01T19:03:00Z", "by_s": 90, "asked": [-2208988800, 221845392000], "source": [1767294019, 1767294180], "twice": null, "recomputed": ["fast"], "channels": ["fast"], "counts": {"fast": {"removed": 1, "added": 2, "changed": 2}}}', 1767294019, 1767294270, 26, NULL);
INSERT INTO public.repeats VALUES
	('demo', 2, 1767294250, 'fast', 'd5e479784a76', 1, NULL, NULL, NULL, NULL);
INSERT INTO public.runs VALUES
	('demo', 10, 'cavity', 1797828049, 1797828210.327645, 'final', '{"format": 1, "step": "ended", "cause": null, "first": 1797828120, "last": 1797828180, "reading_s": 20, "interval_s": 60, "settings": {"serial": "", "sense_ohm": 10.0, "lead_ohm": 0.066, "constant_per_m2": 20000.0, "wrr_factor": 0.9991, "combine": "interpolate"}, "voltages": [{"step": "zero", "time": 1797828077.304, "thermopile_v": 2.0189235e-06, "heater_v": 0.0, "sense_v": 3.118062e-08}, {"step": "watch", "time": 1797828077.308, "heater_v": 2.74}, {"step": "watch", "time": 1797828087.31, "heater_v": 2.74}, {"step": "heat", "time": 1797828092.318, "thermopile_v": 0.00100161259, "heater_v": 2.74, "sense_v": 0.182586383}, {"step": "watch", "time": 1797828094.368, "sense_v": -1.155568e-08}, {"step": "sun", "time": 1797828120.068, "slot": 1797828120, "thermopile_v": 0.000950507507}, {"step": "sun", "time": 1797828140.006, "slot": 1797828140, "thermopile_v": 0.000950409893}, {"step": "sun", "time": 1797828160.03, "slot": 1797828160, "thermopile_v": 0.000950307188}, {"step": "sun", "time": 1797828180.227, "slot": 1797828180, "thermopile_v": 0.000950257327}, {"step": "zero", "time": 1797828195.294, "thermopile_v": 2.52111013e-06, "heater_v": 0.0, "sense_v": -2.745524e-08}, {"step": "watch", "time": 1797828195.308, "heater_v": 2.74}, {"step": "watch", "time": 1797828205.331, "heater_v": 2.74}, {"step": "heat", "time": 1797828210.311, "thermopile_v": 0.00100157719, "heater_v": 2.74, "sense_v": 0.182586362}]}'),
	('demo', 12, 'cavity', 1797828211, 1797828215.5767455, 'provisional', '{"format": 1, "step": "ended", "cause": "heliodaq was stopped.", "first": 1797828240, "last": 1797828300, "reading_s": 20, "interval_s": 60, "settings": {"serial": "", "sense_ohm": 10.0, "lead_ohm": 0.066, "constant_per_m2": 20000.0, "wrr_factor": 0.9991, "combine": "interpolate"}, "voltages": [{"step": "zero", "time": 1797828195.294, "thermopile_v": 2.52111013e-06, "heater_v": 0.0, "sense_v": -2.745524e-08}, {"step": "heat", "time": 1797828210.311, "thermopile_v": 0.00100157719, "heater_v": 2.74, "sense_v": 0.182586362}, {"step": "watch", "time": 1797828212.361, "sense_v": 1.717031e-08}]}');
INSERT INTO public.schema_version VALUES
	('0002');
INSERT INTO public.state VALUES
	('demo', 'forwarder', '{"pc": "2e2220a9b40d02ba", "host": "vm", "process": "770e315c4f42378b", "displaced": [], "others": {}}'),
	('demo', 'calibration_files', '{"files":{},"held":false}'),
	('demo', 'health', '{"time":1797828215.6078272,"started":1797828037.880315,"instruments":{"spn1":{"driver":"spn1","state":"ok","model":"SPN1","serial":"A1234","is_sensor":true,"last_reading":1797828215.0,"latest":{"total":1122.9,"diffuse":212.6,"sun":1.0},"readings":178,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":null,"gaps":[],"health":{}},"photodiode":{"driver":"li200","state":"ok","model":"M-7019R","serial":"","is_sensor":false,"last_reading":1797828215.0,"latest":{"0":9.619281594286935},"readings":179,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":null,"gaps":[],"health":{}},"logger":{"driver":"campbell","state":"ok","model":"CR1000","serial":"10001","is_sensor":false,"last_reading":1797828180.0,"latest":{"RH_Avg":56.36,"DHI_Max":285.795,"DNI_Avg":947.5247,"PIR_CaseC_Avg":29.39017,"DNI_Min":947.436,"DHI_Std":9.142055,"DNI_Std":0.06048843,"DNI_Max":947.6131,"PIR_DomeC_Avg":29.1903,"DHI_Avg":274.8636,"AirTC_Avg":28.21,"PIR_uV_Avg":-245.8334,"WS_ms_Avg":4.891,"WindDir":9.41,"Rain_mm_Tot":0.0,"DHI_Min":259.1432,"BP_hPa_Avg":871.6276,"GHI_Avg":1183.186},"readings":17,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":0.0035305023193359375,"gaps":[],"health":{"memory_days":{"value":69.45,"text":"memory wraps in 69 days"}}},"cavity":{"driver":"ahf","state":"ok","model":"AHF","serial":"","is_sensor":false,"last_reading":1797828180.0,"latest":{"dni_max":948.9992638732306,"dni":948.8641036223735,"dni_std":0.10967653633447841,"dni_count":4.0,"dni_min":948.7528186370898},"readings":0,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":null,"gaps":[],"health":{}},"card":{"driver":"file","state":"ok","model":"","serial":"","is_sensor":false,"last_reading":null,"latest":{},"readings":0,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":null,"gaps":[],"health":{}}},"problems":[],"stopped":true}'),
	('demo', 'identity:card', '{"model":"","serial":"","is_sensor":false,"details":{}}'),
	('demo', 'identity:cavity', '{"model":"AHF","serial":"","is_sensor":false,"details":{"meter":"34970A"}}'),
	('demo', 'identity:logger', '{"model":"CR1000","serial":"10001","is_sensor":false,"details":{"os":"CR1000.Std.32","program":"CPU:station.CR1","program_signature":"14536","program_state":"running","tables":"OneMin"}}'),
	('demo', 'identity:photodiode', '{"model":"M-7019R","serial":"","is_sensor":false,"details":{"format":"hex"}}'),
	('demo', 'identity:spn1', '{"model":"SPN1","serial":"A1234","is_sensor":true,"details":{"firmware":"SPN1 v1.03 Mar 13 2007","text":"SPN1 v1.03 Mar 13 2007 | Units: W.m-2 | 1mV radio off | A1234"}}');
INSERT INTO public.stations VALUES
	('demo', -32, 124.88, 1200, 60);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkey PRIMARY KEY (version_num);
ALTER TABLE ONLY public.calibrations
    ADD CONSTRAINT calibrations_pkey PRIMARY KEY (station, id);
ALTER TABLE ONLY public.channels
    ADD CONSTRAINT channels_pkey PRIMARY KEY (station, name);
ALTER TABLE ONLY public.channels
    ADD CONSTRAINT channels_station_id_key UNIQUE (station, id);
ALTER TABLE ONLY public.cursors
    ADD CONSTRAINT cursors_pkey PRIMARY KEY (station, id);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (station, "time", id);
ALTER TABLE ONLY public.hours
    ADD CONSTRAINT hours_pkey PRIMARY KEY (station, "time", channel);
ALTER TABLE ONLY public.hours_2026_01
    ADD CONSTRAINT hours_2026_01_pkey PRIMARY KEY (station, "time", channel);
ALTER TABLE ONLY public.hours_2026_12
    ADD CONSTRAINT hours_2026_12_pkey PRIMARY KEY (station, "time", channel);
ALTER TABLE ONLY public.log
    ADD CONSTRAINT log_pkey PRIMARY KEY (station, id);
ALTER TABLE ONLY public.readings
    ADD CONSTRAINT readings_pkey PRIMARY KEY (station, "time", channel);
ALTER TABLE ONLY public.readings_2026_01
    ADD CONSTRAINT readings_2026_01_pkey PRIMARY KEY (station, "time", channel);
ALTER TABLE ONLY public.readings_2026_12
    ADD CONSTRAINT readings_2026_12_pkey PRIMARY KEY (station, "time", channel);
ALTER TABLE ONLY public.receipts
    ADD CONSTRAINT receipts_pkey PRIMARY KEY (station, repair);
ALTER TABLE ONLY public.repair_steps
    ADD CONSTRAINT repair_steps_pkey PRIMARY KEY (station, repair, end_time, start_time, id);
ALTER TABLE ONLY public.repairs
    ADD CONSTRAINT repairs_pkey PRIMARY KEY (station, id);
ALTER TABLE ONLY public.repeats
    ADD CONSTRAINT repeats_pkey PRIMARY KEY (station, "time", channel, id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (station, instrument, start_time);
ALTER TABLE ONLY public.schema_version
    ADD CONSTRAINT schema_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.state
    ADD CONSTRAINT state_pkey PRIMARY KEY (station, key);
ALTER TABLE ONLY public.stations
    ADD CONSTRAINT stations_pkey PRIMARY KEY (station);
ALTER TABLE ONLY public.writers
    ADD CONSTRAINT writers_pkey PRIMARY KEY (station, role);
CREATE INDEX calibrations_by_seq ON public.calibrations USING btree (station, seq);
CREATE INDEX events_by_seq ON public.events USING btree (station, seq);
CREATE INDEX log_by_seq ON public.log USING btree (station, seq);
CREATE INDEX repair_steps_by_seq ON public.repair_steps USING btree (station, seq);
CREATE INDEX repairs_by_seq ON public.repairs USING btree (station, seq);
CREATE INDEX repeats_by_seq ON public.repeats USING btree (station, seq);
CREATE INDEX runs_by_seq ON public.runs USING btree (station, seq);
CREATE INDEX superseded_by_time ON public.superseded USING btree (station, "time");
ALTER INDEX public.hours_pkey ATTACH PARTITION public.hours_2026_01_pkey;
ALTER INDEX public.hours_pkey ATTACH PARTITION public.hours_2026_12_pkey;
ALTER INDEX public.readings_pkey ATTACH PARTITION public.readings_2026_01_pkey;
ALTER INDEX public.readings_pkey ATTACH PARTITION public.readings_2026_12_pkey;
ALTER TABLE public.calibrations ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.channels ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.cursors ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.events ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.hours ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.hours_2026_01 ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.hours_2026_12 ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.log ENABLE ROW LEVEL SECURITY;
CREATE POLICY read_all ON public.calibrations FOR SELECT USING (true);
CREATE POLICY read_all ON public.channels FOR SELECT USING (true);
CREATE POLICY read_all ON public.cursors FOR SELECT USING (true);
CREATE POLICY read_all ON public.events FOR SELECT USING (true);
CREATE POLICY read_all ON public.hours FOR SELECT USING (true);
CREATE POLICY read_all ON public.hours_2026_01 FOR SELECT USING (true);
CREATE POLICY read_all ON public.hours_2026_12 FOR SELECT USING (true);
CREATE POLICY read_all ON public.log FOR SELECT USING (true);
CREATE POLICY read_all ON public.readings FOR SELECT USING (true);
CREATE POLICY read_all ON public.readings_2026_01 FOR SELECT USING (true);
CREATE POLICY read_all ON public.readings_2026_12 FOR SELECT USING (true);
CREATE POLICY read_all ON public.receipts FOR SELECT USING (true);
CREATE POLICY read_all ON public.repair_steps FOR SELECT USING (true);
CREATE POLICY read_all ON public.repairs FOR SELECT USING (true);
CREATE POLICY read_all ON public.repeats FOR SELECT USING (true);
CREATE POLICY read_all ON public.runs FOR SELECT USING (true);
CREATE POLICY read_all ON public.state FOR SELECT USING (true);
CREATE POLICY read_all ON public.stations FOR SELECT USING (true);
CREATE POLICY read_all ON public.superseded FOR SELECT USING (true);
ALTER TABLE public.readings ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.readings_2026_01 ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.readings_2026_12 ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.receipts ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.repair_steps ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.repairs ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.repeats ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.runs ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.state ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.stations ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.superseded ENABLE ROW LEVEL SECURITY;
CREATE POLICY write_own ON public.calibrations USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.channels USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.cursors USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.events USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.hours USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.log USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.readings USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.receipts USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.repair_steps USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.repairs USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.repeats USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.runs USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.state USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
CREATE POLICY write_own ON public.stations USING ((station IN ( SELECT w.station
   FROM public.writers w
  WHERE (w.role = CURRENT_USER))));
REVOKE ALL ON FUNCTION public.add_month(moment timestamp with time zone) FROM PUBLIC;
GRANT SELECT ON TABLE public.schema_version TO PUBLIC;
