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
	('demo', '393d4091578e6bcf', '{"log": 1, "runs": 12, "events": 8, "stamps": 31, "repeats": 1, "calibrations": 3}', '2026-12-20 20:58:40.636833-07');
INSERT INTO public.events VALUES
	('demo', 1, 1797825303.7990544, '6d9591ecb7d5', 'demo', 'start', 'started with 5 instruments and 18 channels, storing in demo.db.'),
	('demo', 2, 1797825303.8339293, '8f3f68f8bc67', 'spn1', 'identity', 'found SPN1, serial number A1234.'),
	('demo', 3, 1797825303.8492374, '3af15cdece54', 'logger', 'identity', 'found CR1000, serial number 10001.'),
	('demo', 4, 1797825303.850373, 'c1898a175f06', 'cavity', 'identity', 'found AHF.'),
	('demo', 5, 1797825303.8962672, '7dddcc7b83ae', 'photodiode', 'identity', 'found M-7019R.'),
	('demo', 6, 1797825515.1869788, '3748cef22c1e', 'cavity', 'run_cut_short', 'a run was cut short and stays provisional: heliodaq was stopped.'),
	('demo', 7, 1797825515.4864147, '8f025b39ca82', 'demo', 'stop', 'stopped.'),
	('demo', 8, 1797825516.6202931, '86bb751f069b', 'card', 'repeated_time', 'card.csv: from 2026-01-01T19:02:40Z on, times came again with different data (fast). Both versions are kept: the first is flagged `clock`, and the other is in the table `repeats`. Check the clock.');
INSERT INTO public.hours_2026_01 VALUES
	('2026-01-01 13:00:00-07', 'demo', 18, 9, 180, 4.833333333333333, 2, 7.5, NULL);
INSERT INTO public.hours_2026_12 VALUES
	('2026-12-20 21:00:00-07', 'demo', 1, 16, 1080, 1017.7024666666665, 361.3153, 1196.462, 23.35404933333334),
	('2026-12-20 21:00:00-07', 'demo', 2, 16, 1080, 793.0229683333334, 38.36713, 970.436, 12.895344525),
	('2026-12-20 21:00:00-07', 'demo', 3, 16, 1080, 252.95185555555557, 216.0991, 324.065, 8.323796388888887),
	('2026-12-20 21:00:00-07', 'demo', 4, 16, 180, 1159.7022605363984, 1143.853448275862, 1167.8916666666669, 102.77618084291187),
	('2026-12-20 21:00:00-07', 'demo', 5, 16, 180, 227.26344827586206, 210.1103448275862, 236.6616666666667, 28.181075862068965),
	('2026-12-20 21:00:00-07', 'demo', 6, 16, 180, 1153.5060697152655, 1137.5776272557623, 1161.7277923419886, 34.60518209145797),
	('2026-12-20 21:00:00-07', 'demo', 7, 16, 60, 968.9040515738252, 968.9040515738252, 968.9040515738252, 3.392638340113346),
	('2026-12-20 21:00:00-07', 'demo', 8, 16, 1080, 1017.7064411074442, 361.3093683966335, 1196.463801259301, 15.33307550899475),
	('2026-12-20 21:00:00-07', 'demo', 9, 16, 1080, 405.2773686783064, 403.12528554299683, 407.7940963674361, 2.3400000000000007),
	('2026-12-20 21:00:00-07', 'demo', 10, 16, 1080, 30.572015, 29.83879, 30.82956, NULL),
	('2026-12-20 21:00:00-07', 'demo', 11, 16, 1080, 30.34027333333334, 29.62665, 30.58645, NULL),
	('2026-12-20 21:00:00-07', 'demo', 12, 16, 1080, 29.554444444444442, 29.45, 29.65, NULL),
	('2026-12-20 21:00:00-07', 'demo', 13, 16, 1080, 44.73444444444445, 44.52, 44.96, NULL),
	('2026-12-20 21:00:00-07', 'demo', 14, 16, 1080, 879.1067111111112, 879.1041, 879.1091, NULL),
	('2026-12-20 21:00:00-07', 'demo', 15, 16, 1080, 3.888555555555555, 2.983, 5.259, NULL),
	('2026-12-20 21:00:00-07', 'demo', 16, 16, 1080, 228.324814518, 211.4, 244.7, NULL),
	('2026-12-20 21:00:00-07', 'demo', 17, 16, 1080, 0, 0, 0, NULL);
INSERT INTO public.log VALUES
	('demo', 1, 'f28df639', 1797825217, 1797825517, 'cleaning', NULL, 'both domes', false);
INSERT INTO public.readings_2026_01 VALUES
	('2026-01-01 12:01:00-07', 'demo', 18, 60, 0, 0, 0, 2, 1, 3, 1, 3, 3, 2, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-01-01 12:02:00-07', 'demo', 18, 60, 0, 0, 0, 5, 4, 6, 1, 3, 3, 5, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-01-01 12:03:00-07', 'demo', 18, 60, 8, 9, 0, 7.5, 7, 8, 0.7071067811865476, 2, 3, 7.5, NULL, '2026-12-20 20:58:40.636833-07');
INSERT INTO public.readings_2026_12 VALUES
	('2026-12-20 20:41:00-07', 'demo', 1, 60, 0, 0, 0, 716.1248, NULL, NULL, NULL, NULL, NULL, 716.1248, 17.322496, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 2, 60, 0, 0, 0, 452.9154, 389.1373, 496.6856, 39.35835, NULL, NULL, 452.9154, 7.793730999999999, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 3, 60, 0, 0, 0, 275.8241, 262.5898, 296.4919, 12.71619, NULL, NULL, 275.8241, 8.895602499999999, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 716.1318570308315, 11.685004693780934, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -266.5742, NULL, NULL, NULL, NULL, NULL, 407.7940963674361, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 10, 60, 0, 0, 0, 30.16897, NULL, NULL, NULL, NULL, NULL, 30.16897, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 11, 60, 0, 0, 0, 29.95246, NULL, NULL, NULL, NULL, NULL, 29.95246, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 12, 60, 0, 0, 0, 29.45, NULL, NULL, NULL, NULL, NULL, 29.45, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 13, 60, 0, 0, 0, 44.96, NULL, NULL, NULL, NULL, NULL, 44.96, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 14, 60, 0, 0, 0, 879.1091, NULL, NULL, NULL, NULL, NULL, 879.1091, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 15, 60, 0, 0, 0, 2.983, NULL, NULL, NULL, NULL, NULL, 2.983, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 16, 60, 0, 0, 0, 229.6, NULL, NULL, NULL, NULL, NULL, 229.6, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:41:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 1, 60, 0, 0, 0, 662.1552, NULL, NULL, NULL, NULL, NULL, 662.1552, 16.243104000000002, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 2, 60, 0, 0, 0, 412.3224, 290.3493, 450.1752, 56.73284, NULL, NULL, 412.3224, 7.184836, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 3, 60, 0, 0, 0, 261.593, 255.6949, 275.1313, 6.470763, NULL, NULL, 261.593, 8.539825, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 662.1465214796104, 11.029309114884164, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -266.7467, NULL, NULL, NULL, NULL, NULL, 407.4814741684099, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 10, 60, 0, 0, 0, 30.12735, NULL, NULL, NULL, NULL, NULL, 30.12735, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 11, 60, 0, 0, 0, 29.91069, NULL, NULL, NULL, NULL, NULL, 29.91069, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 12, 60, 0, 0, 0, 29.47, NULL, NULL, NULL, NULL, NULL, 29.47, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 13, 60, 0, 0, 0, 44.93, NULL, NULL, NULL, NULL, NULL, 44.93, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 14, 60, 0, 0, 0, 879.1089, NULL, NULL, NULL, NULL, NULL, 879.1089, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 15, 60, 0, 0, 0, 3.104, NULL, NULL, NULL, NULL, NULL, 3.104, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 16, 60, 0, 0, 0, 244.7, NULL, NULL, NULL, NULL, NULL, 244.7, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:42:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 1, 60, 0, 0, 0, 361.3153, NULL, NULL, NULL, NULL, NULL, 361.3153, 10.226306000000001, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 2, 60, 0, 0, 0, 38.36713, 0, 143.8055, 50.6032, NULL, NULL, 38.36713, 1.57550695, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 3, 60, 0, 0, 0, 324.065, 299.4993, 339.2331, 13.61706, NULL, NULL, 324.065, 10.101625, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 361.3093683966335, 10.216745949246148, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -261.0871, NULL, NULL, NULL, NULL, NULL, 407.16716803534797, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 10, 60, 0, 0, 0, 29.83879, NULL, NULL, NULL, NULL, NULL, 29.83879, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 11, 60, 0, 0, 0, 29.62665, NULL, NULL, NULL, NULL, NULL, 29.62665, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 12, 60, 0, 0, 0, 29.48, NULL, NULL, NULL, NULL, NULL, 29.48, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 13, 60, 0, 0, 0, 44.91, NULL, NULL, NULL, NULL, NULL, 44.91, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 14, 60, 0, 0, 0, 879.1086, NULL, NULL, NULL, NULL, NULL, 879.1086, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 15, 60, 0, 0, 0, 4.092, NULL, NULL, NULL, NULL, NULL, 4.092, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 16, 60, 0, 0, 0, 238.6, NULL, NULL, NULL, NULL, NULL, 238.6, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:43:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 1, 60, 0, 0, 0, 588.6178, NULL, NULL, NULL, NULL, NULL, 588.6178, 14.772356, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 2, 60, 0, 0, 0, 331.3242, 163.8669, 428.9667, 90.58018, NULL, NULL, 331.3242, 5.969863, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 3, 60, 0, 0, 0, 267.2415, 249.399, 290.6213, 15.18186, NULL, NULL, 267.2415, 8.681037499999999, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 588.626367001616, 10.435203774226231, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -267.9171, NULL, NULL, NULL, NULL, NULL, 406.8520868357622, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 10, 60, 0, 0, 0, 30.07829, NULL, NULL, NULL, NULL, NULL, 30.07829, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 11, 60, 0, 0, 0, 29.86067, NULL, NULL, NULL, NULL, NULL, 29.86067, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 12, 60, 0, 0, 0, 29.49, NULL, NULL, NULL, NULL, NULL, 29.49, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 13, 60, 0, 0, 0, 44.88, NULL, NULL, NULL, NULL, NULL, 44.88, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 14, 60, 0, 0, 0, 879.1083, NULL, NULL, NULL, NULL, NULL, 879.1083, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 15, 60, 0, 0, 0, 3.48, NULL, NULL, NULL, NULL, NULL, 3.48, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 16, 60, 0, 0, 0, 237.1, NULL, NULL, NULL, NULL, NULL, 237.1, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:44:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 1, 60, 0, 0, 0, 706.3043, NULL, NULL, NULL, NULL, NULL, 706.3043, 17.126086, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 2, 60, 0, 0, 0, 439.9619, 212.4156, 835.332, 231.6826, NULL, NULL, 439.9619, 7.5994285, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 3, 60, 0, 0, 0, 279.9186, 231.0833, 307.5143, 27.5832, NULL, NULL, 279.9186, 8.997965, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 706.3523610898656, 11.628317368116766, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -272.1559, NULL, NULL, NULL, NULL, NULL, 406.53768143742366, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 10, 60, 0, 0, 0, 30.20809, NULL, NULL, NULL, NULL, NULL, 30.20809, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 11, 60, 0, 0, 0, 29.98707, NULL, NULL, NULL, NULL, NULL, 29.98707, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 12, 60, 0, 0, 0, 29.5, NULL, NULL, NULL, NULL, NULL, 29.5, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 13, 60, 0, 0, 0, 44.85, NULL, NULL, NULL, NULL, NULL, 44.85, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 14, 60, 0, 0, 0, 879.108, NULL, NULL, NULL, NULL, NULL, 879.108, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 15, 60, 0, 0, 0, 3.574, NULL, NULL, NULL, NULL, NULL, 3.574, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 16, 60, 0, 0, 0, 234.2, NULL, NULL, NULL, NULL, NULL, 234.2, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:45:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 1, 60, 0, 0, 0, 1157.034, NULL, NULL, NULL, NULL, NULL, 1157.034, 26.140680000000003, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 2, 60, 0, 0, 0, 966.058, 943.5807, 970.6132, 10.05226, NULL, NULL, 966.058, 15.49087, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 3, 60, 0, 0, 0, 221.4219, 209.955, 238.0373, 9.966825, NULL, NULL, 221.4219, 7.5355475, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1157.0370211252996, 16.788862788748954, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -284.3059, NULL, NULL, NULL, NULL, NULL, 406.22564639456084, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 10, 60, 0, 0, 0, 30.67086, NULL, NULL, NULL, NULL, NULL, 30.67086, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 11, 60, 0, 0, 0, 30.44009, NULL, NULL, NULL, NULL, NULL, 30.44009, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 12, 60, 0, 0, 0, 29.51, NULL, NULL, NULL, NULL, NULL, 29.51, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 13, 60, 0, 0, 0, 44.82, NULL, NULL, NULL, NULL, NULL, 44.82, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 14, 60, 0, 0, 0, 879.1078, NULL, NULL, NULL, NULL, NULL, 879.1078, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 15, 60, 0, 0, 0, 4.532, NULL, NULL, NULL, NULL, NULL, 4.532, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 16, 60, 0, 0, 0, 218.5, NULL, NULL, NULL, NULL, NULL, 218.5, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:46:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 1, 60, 0, 0, 0, 1182.457, NULL, NULL, NULL, NULL, NULL, 1182.457, 26.649140000000003, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 2, 60, 0, 0, 0, 970.436, 970.367, 970.5047, 0.04702742, NULL, NULL, 970.436, 15.55654, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 3, 60, 0, 0, 0, 243.3586, 241.4297, 245.6185, 1.594793, NULL, NULL, 243.3586, 8.083965, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1182.4583220830173, 17.087409851228557, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -286.3397, NULL, NULL, NULL, NULL, NULL, 405.91703251132515, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 10, 60, 0, 0, 0, 30.70825, NULL, NULL, NULL, NULL, NULL, 30.70825, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 11, 60, 0, 0, 0, 30.47584, NULL, NULL, NULL, NULL, NULL, 30.47584, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 12, 60, 0, 0, 0, 29.53, NULL, NULL, NULL, NULL, NULL, 29.53, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 13, 60, 0, 0, 0, 44.8, NULL, NULL, NULL, NULL, NULL, 44.8, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 14, 60, 0, 0, 0, 879.1075, NULL, NULL, NULL, NULL, NULL, 879.1075, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 15, 60, 0, 0, 0, 3.987, NULL, NULL, NULL, NULL, NULL, 3.987, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 16, 60, 0, 0, 0, 230.5, NULL, NULL, NULL, NULL, NULL, 230.5, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:47:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 1, 60, 0, 0, 0, 1182.503, NULL, NULL, NULL, NULL, NULL, 1182.503, 26.65006, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 2, 60, 0, 0, 0, 970.2691, 970.1987, 970.3392, 0.04799263, NULL, NULL, 970.2691, 15.554036499999999, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 3, 60, 0, 0, 0, 244.3354, 243.5008, 245.449, 0.7287831, NULL, NULL, 244.3354, 8.108385, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1182.5043376926278, 17.085987604355843, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -287.7498, NULL, NULL, NULL, NULL, NULL, 405.6131310711073, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 10, 60, 0, 0, 0, 30.72018, NULL, NULL, NULL, NULL, NULL, 30.72018, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 11, 60, 0, 0, 0, 30.48663, NULL, NULL, NULL, NULL, NULL, 30.48663, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 12, 60, 0, 0, 0, 29.54, NULL, NULL, NULL, NULL, NULL, 29.54, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 13, 60, 0, 0, 0, 44.77, NULL, NULL, NULL, NULL, NULL, 44.77, NULL, '2026-12-20 20:58:40.636833-07');
INSERT INTO public.readings_2026_12 VALUES
	('2026-12-20 20:48:00-07', 'demo', 14, 60, 0, 0, 0, 879.1072, NULL, NULL, NULL, NULL, NULL, 879.1072, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 15, 60, 0, 0, 0, 3.699, NULL, NULL, NULL, NULL, NULL, 3.699, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 16, 60, 0, 0, 0, 229.3, NULL, NULL, NULL, NULL, NULL, 229.3, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:48:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 1, 60, 0, 0, 0, 1195.691, NULL, NULL, NULL, NULL, NULL, 1195.691, 26.91382, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 2, 60, 0, 0, 0, 970.0988, 970.027, 970.1703, 0.04896037, NULL, NULL, 970.0988, 15.551482, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 3, 60, 0, 0, 0, 258.4716, 246.6586, 265.9872, 6.876368, NULL, NULL, 258.4716, 8.46179, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1195.6927839982384, 17.24341293204885, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -289.4487, NULL, NULL, NULL, NULL, NULL, 405.3153024382514, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 10, 60, 0, 0, 0, 30.74518, NULL, NULL, NULL, NULL, NULL, 30.74518, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 11, 60, 0, 0, 0, 30.51026, NULL, NULL, NULL, NULL, NULL, 30.51026, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 12, 60, 0, 0, 0, 29.55, NULL, NULL, NULL, NULL, NULL, 29.55, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 13, 60, 0, 0, 0, 44.74, NULL, NULL, NULL, NULL, NULL, 44.74, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 14, 60, 0, 0, 0, 879.1069, NULL, NULL, NULL, NULL, NULL, 879.1069, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 15, 60, 0, 0, 0, 2.997, NULL, NULL, NULL, NULL, NULL, 2.997, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 16, 60, 0, 0, 0, 211.4, NULL, NULL, NULL, NULL, NULL, 211.4, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:49:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 1, 60, 0, 0, 0, 1179.048, NULL, NULL, NULL, NULL, NULL, 1179.048, 26.58096, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 2, 60, 0, 0, 0, 969.9251, 969.8519, 969.998, 0.04993073, NULL, NULL, 969.9251, 15.5488765, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 3, 60, 0, 0, 0, 242.7932, 235.3377, 256.0075, 7.122695, NULL, NULL, 242.7932, 8.06983, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1179.0496914967907, 17.04101767105032, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -290.4077, NULL, NULL, NULL, NULL, NULL, 405.0249354007091, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 10, 60, 0, 0, 0, 30.74027, NULL, NULL, NULL, NULL, NULL, 30.74027, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 11, 60, 0, 0, 0, 30.50457, NULL, NULL, NULL, NULL, NULL, 30.50457, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 12, 60, 0, 0, 0, 29.56, NULL, NULL, NULL, NULL, NULL, 29.56, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 13, 60, 0, 0, 0, 44.72, NULL, NULL, NULL, NULL, NULL, 44.72, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 14, 60, 0, 0, 0, 879.1066, NULL, NULL, NULL, NULL, NULL, 879.1066, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 15, 60, 0, 0, 0, 3.869, NULL, NULL, NULL, NULL, NULL, 3.869, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 16, 60, 0, 0, 0, 215.1, NULL, NULL, NULL, NULL, NULL, 215.1, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:50:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 1, 60, 0, 0, 0, 1194.287, NULL, NULL, NULL, NULL, NULL, 1194.287, 26.885740000000002, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 2, 60, 0, 0, 0, 969.748, 969.6733, 969.8223, 0.05090377, NULL, NULL, 969.748, 15.54622, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 3, 60, 0, 0, 0, 259.0139, 249.7775, 263.4754, 4.631396, NULL, NULL, 259.0139, 8.4753475, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1194.2887912383483, 17.22320533192166, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -292.0923, NULL, NULL, NULL, NULL, NULL, 404.7432091867986, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 10, 60, 0, 0, 0, 30.76716, NULL, NULL, NULL, NULL, NULL, 30.76716, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 11, 60, 0, 0, 0, 30.5301, NULL, NULL, NULL, NULL, NULL, 30.5301, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 12, 60, 0, 0, 0, 29.57, NULL, NULL, NULL, NULL, NULL, 29.57, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 13, 60, 0, 0, 0, 44.69, NULL, NULL, NULL, NULL, NULL, 44.69, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 14, 60, 0, 0, 0, 879.1063, NULL, NULL, NULL, NULL, NULL, 879.1063, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 15, 60, 0, 0, 0, 3.421, NULL, NULL, NULL, NULL, NULL, 3.421, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 16, 60, 0, 0, 0, 218.7, NULL, NULL, NULL, NULL, NULL, 218.7, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:51:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 1, 60, 0, 0, 0, 1191.928, NULL, NULL, NULL, NULL, NULL, 1191.928, 26.83856, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 2, 60, 0, 0, 0, 969.5674, 969.4913, 969.6432, 0.05187949, NULL, NULL, 969.5674, 15.543511, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 3, 60, 0, 0, 0, 257.6529, 252.4077, 268.1917, 5.456093, NULL, NULL, 257.6529, 8.4413225, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1191.9292178996004, 17.192696126148274, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -293.3187, NULL, NULL, NULL, NULL, NULL, 404.4713864547055, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 10, 60, 0, 0, 0, 30.77637, NULL, NULL, NULL, NULL, NULL, 30.77637, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 11, 60, 0, 0, 0, 30.53832, NULL, NULL, NULL, NULL, NULL, 30.53832, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 12, 60, 0, 0, 0, 29.58, NULL, NULL, NULL, NULL, NULL, 29.58, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 13, 60, 0, 0, 0, 44.67, NULL, NULL, NULL, NULL, NULL, 44.67, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 14, 60, 0, 0, 0, 879.106, NULL, NULL, NULL, NULL, NULL, 879.106, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 15, 60, 0, 0, 0, 4.376, NULL, NULL, NULL, NULL, NULL, 4.376, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 16, 60, 0, 0, 0, 222, NULL, NULL, NULL, NULL, NULL, 222, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:52:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 1, 60, 0, 0, 0, 1196.462, NULL, NULL, NULL, NULL, NULL, 1196.462, 26.92924, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 2, 60, 0, 0, 0, 969.3834, 969.3059, 969.4606, 0.05285801, NULL, NULL, 969.3834, 15.540751, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 3, 60, 0, 0, 0, 263.2029, 237.9097, 277.4785, 14.42906, NULL, NULL, 263.2029, 8.5800725, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 8, 60, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1196.463801259301, 17.247278599373146, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 9, 60, 0, 0, 2652902136068, -294.6655, NULL, NULL, NULL, NULL, NULL, 404.211122349087, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 10, 60, 0, 0, 0, 30.79241, NULL, NULL, NULL, NULL, NULL, 30.79241, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 11, 60, 0, 0, 0, 30.55327, NULL, NULL, NULL, NULL, NULL, 30.55327, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 12, 60, 0, 0, 0, 29.6, NULL, NULL, NULL, NULL, NULL, 29.6, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 13, 60, 0, 0, 0, 44.64, NULL, NULL, NULL, NULL, NULL, 44.64, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 14, 60, 0, 0, 0, 879.1057, NULL, NULL, NULL, NULL, NULL, 879.1057, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 15, 60, 0, 0, 0, 4.914, NULL, NULL, NULL, NULL, NULL, 4.914, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 16, 60, 0, 0, 0, 224.7, NULL, NULL, NULL, NULL, NULL, 224.7, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:53:00-07', 'demo', 17, 60, 0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 1, 60, 0, 16, 0, 1148.326, NULL, NULL, NULL, NULL, NULL, 1148.326, 25.96652, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 2, 60, 0, 16, 0, 969.196, 969.1171, 969.2747, 0.05383936, NULL, NULL, 969.196, 15.537939999999999, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 3, 60, 0, 16, 0, 216.0991, 198.7413, 229.5151, 11.30335, NULL, NULL, 216.0991, 7.4024775, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1148.327773458112, 16.678078480215625, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 9, 60, 0, 16, 2652902136068, -294.7082, NULL, NULL, NULL, NULL, NULL, 403.9633172751948, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 10, 60, 0, 16, 0, 30.75569, NULL, NULL, NULL, NULL, NULL, 30.75569, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 11, 60, 0, 16, 0, 30.51651, NULL, NULL, NULL, NULL, NULL, 30.51651, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 12, 60, 0, 16, 0, 29.61, NULL, NULL, NULL, NULL, NULL, 29.61, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 13, 60, 0, 16, 0, 44.62, NULL, NULL, NULL, NULL, NULL, 44.62, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 14, 60, 0, 16, 0, 879.1054, NULL, NULL, NULL, NULL, NULL, 879.1054, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 15, 60, 0, 16, 0, 4.549, NULL, NULL, NULL, NULL, NULL, 4.549, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 16, 60, 0, 16, 0, 235.3, NULL, NULL, NULL, NULL, NULL, 235.3, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:54:00-07', 'demo', 17, 60, 0, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 1, 60, 0, 16, 0, 1151.15, NULL, NULL, NULL, NULL, NULL, 1151.15, 26.023000000000003, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 2, 60, 0, 16, 0, 969.0051, 968.9247, 969.0852, 0.0548236, NULL, NULL, 969.0051, 15.535076499999999, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 3, 60, 0, 16, 0, 219.9716, 196.8875, 242.4229, 16.96424, NULL, NULL, 219.9716, 7.49929, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1151.15117163491, 16.706411481035005, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 9, 60, 0, 16, 2652902136068, -295.9118, NULL, NULL, NULL, NULL, NULL, 403.7297467749456, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 10, 60, 0, 16, 0, 30.76985, NULL, NULL, NULL, NULL, NULL, 30.76985, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 11, 60, 0, 16, 0, 30.52969, NULL, NULL, NULL, NULL, NULL, 30.52969, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 12, 60, 0, 16, 0, 29.62, NULL, NULL, NULL, NULL, NULL, 29.62, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 13, 60, 0, 16, 0, 44.59, NULL, NULL, NULL, NULL, NULL, 44.59, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 14, 60, 0, 16, 0, 879.1051, NULL, NULL, NULL, NULL, NULL, 879.1051, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 15, 60, 0, 16, 0, 3.539, NULL, NULL, NULL, NULL, NULL, 3.539, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 16, 60, 0, 16, 0, 240, NULL, NULL, NULL, NULL, NULL, 240, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:55:00-07', 'demo', 17, 60, 0, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 1, 60, 0, 16, 0, 1151.892, NULL, NULL, NULL, NULL, NULL, 1151.892, 26.037840000000003, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 2, 60, 0, 16, 0, 968.8108, 968.7289, 968.8923, 0.05581074, NULL, NULL, 968.8108, 15.532162, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 3, 60, 0, 16, 0, 221.7798, 209.5167, 239.7946, 11.29024, NULL, NULL, 221.7798, 7.544495, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 4, 60, 0, 16, 0, 1143.853448275862, 1132.3, 1162.5, 10.365482792172315, 58, 60, 1143.853448275862, 101.50827586206897, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 5, 60, 0, 16, 0, 210.1103448275862, 198.7, 228.5, 10.205084554093654, 58, 60, 210.1103448275862, 26.808827586206895, '2026-12-20 20:58:40.636833-07');
INSERT INTO public.readings_2026_12 VALUES
	('2026-12-20 20:56:00-07', 'demo', 6, 60, 0, 16, 21687519884909, 9.80638636643469, 9.706717123935666, 9.967192602313302, 0.08943687468236712, 58, 60, 1137.5776272557623, 34.12732881767287, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1151.8935258425806, 16.711675002742147, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 9, 60, 0, 16, 2652902136068, -297.0073, NULL, NULL, NULL, NULL, NULL, 403.5111119917684, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 10, 60, 0, 16, 0, 30.78185, NULL, NULL, NULL, NULL, NULL, 30.78185, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 11, 60, 0, 16, 0, 30.54081, NULL, NULL, NULL, NULL, NULL, 30.54081, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 12, 60, 0, 16, 0, 29.63, NULL, NULL, NULL, NULL, NULL, 29.63, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 13, 60, 0, 16, 0, 44.57, NULL, NULL, NULL, NULL, NULL, 44.57, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 14, 60, 0, 16, 0, 879.1048, NULL, NULL, NULL, NULL, NULL, 879.1048, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 15, 60, 0, 16, 0, 3.575, NULL, NULL, NULL, NULL, NULL, 3.575, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 16, 60, 0, 16, 0, 237.5, NULL, NULL, NULL, NULL, NULL, 237.5, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:56:00-07', 'demo', 17, 60, 0, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 1, 60, 0, 16, 0, 1176.022, NULL, NULL, NULL, NULL, NULL, 1176.022, 26.52044, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 2, 60, 0, 16, 0, 968.613, 968.5297, 968.696, 0.05680092, NULL, NULL, 968.613, 15.529195, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 3, 60, 0, 16, 0, 246.9929, 220.2366, 260.8951, 15.08802, NULL, NULL, 246.9929, 8.174822500000001, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 4, 60, 0, 16, 0, 1167.3616666666667, 1138.4, 1180, 13.804802550066734, 60, 60, 1167.3616666666667, 103.38893333333334, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 5, 60, 0, 16, 0, 235.01833333333332, 205.1, 248, 14.283989990772792, 60, 60, 235.01833333333332, 28.801466666666666, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 6, 60, 0, 16, 21687519884909, 10.011879329813532, 9.759819330423902, 10.121463667714469, 0.12020965125728408, 60, 60, 1161.2127895480462, 34.83638368644139, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1176.02397449103, 16.99049378415948, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 9, 60, 0, 16, 2652902136068, -298.5969, NULL, NULL, NULL, NULL, NULL, 403.3089019736836, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 10, 60, 0, 16, 0, 30.81715, NULL, NULL, NULL, NULL, NULL, 30.81715, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 11, 60, 0, 16, 0, 30.57484, NULL, NULL, NULL, NULL, NULL, 30.57484, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 12, 60, 0, 16, 0, 29.64, NULL, NULL, NULL, NULL, NULL, 29.64, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 13, 60, 0, 16, 0, 44.54, NULL, NULL, NULL, NULL, NULL, 44.54, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 14, 60, 0, 16, 0, 879.1045, NULL, NULL, NULL, NULL, NULL, 879.1045, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 15, 60, 0, 16, 0, 4.044, NULL, NULL, NULL, NULL, NULL, 4.044, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 16, 60, 0, 16, 0, 221.2, NULL, NULL, NULL, NULL, NULL, 221.2, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:57:00-07', 'demo', 17, 60, 0, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 1, 60, 0, 16, 0, 1177.327, NULL, NULL, NULL, NULL, NULL, 1177.327, 26.54654, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 2, 60, 0, 16, 0, 968.4117, 968.3269, 968.4961, 0.05779416, NULL, NULL, 968.4117, 15.526175499999999, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 3, 60, 0, 16, 0, 249.3974, 233.8472, 257.2235, 7.696103, NULL, NULL, 249.3974, 8.234935, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 4, 60, 0, 16, 0, 1167.8916666666669, 1146, 1177, 8.080700835243352, 60, 60, 1167.8916666666669, 103.43133333333336, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 5, 60, 0, 16, 0, 236.6616666666667, 215.1, 245.3, 7.883131350358537, 60, 60, 236.6616666666667, 28.932933333333335, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 6, 60, 0, 16, 21687519884909, 10.018074587237159, 9.829401532029175, 10.096285897396772, 0.06960607795323054, 60, 60, 1161.7277923419886, 34.85183377025965, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 7, 60, 0, 16, 5647110919757, 969.7768507394908, 969.6790637020117, 969.9162080989933, 0.10209904623760602, 4, NULL, 968.9040515738252, 3.392638340113346, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 8, 60, 0, 16, 0, NULL, NULL, NULL, NULL, NULL, NULL, 1177.329052715585, 17.004248608623367, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 9, 60, 0, 16, 2652902136068, -299.5742, NULL, NULL, NULL, NULL, NULL, 403.12528554299683, 2.34, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 10, 60, 0, 16, 0, 30.82956, NULL, NULL, NULL, NULL, NULL, 30.82956, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 11, 60, 0, 16, 0, 30.58645, NULL, NULL, NULL, NULL, NULL, 30.58645, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 12, 60, 0, 16, 0, 29.65, NULL, NULL, NULL, NULL, NULL, 29.65, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 13, 60, 0, 16, 0, 44.52, NULL, NULL, NULL, NULL, NULL, 44.52, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 14, 60, 0, 16, 0, 879.1041, NULL, NULL, NULL, NULL, NULL, 879.1041, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 15, 60, 0, 16, 0, 5.259, NULL, NULL, NULL, NULL, NULL, 5.259, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 16, 60, 0, 16, 0, 221.4, NULL, NULL, NULL, NULL, NULL, 221.4, NULL, '2026-12-20 20:58:40.636833-07'),
	('2026-12-20 20:58:00-07', 'demo', 17, 60, 0, 16, 0, 0, NULL, NULL, NULL, NULL, NULL, 0, NULL, '2026-12-20 20:58:40.636833-07');
INSERT INTO public.repeats VALUES
	('demo', 1, 1767294160, 'fast', '410e62c48c72', 1, NULL, NULL, NULL, NULL);
INSERT INTO public.runs VALUES
	('demo', 10, 'cavity', 1797825305, 1797825510.0137882, 'final', '{"format": 1, "step": "ended", "cause": null, "first": 1797825420, "last": 1797825480, "reading_s": 20, "interval_s": 60, "settings": {"serial": "", "sense_ohm": 10.0, "lead_ohm": 0.066, "constant_per_m2": 20000.0, "wrr_factor": 0.9991, "combine": "interpolate"}, "voltages": [{"step": "zero", "time": 1797825377.304, "thermopile_v": 1.95575554e-06, "heater_v": 0.0, "sense_v": -1.408026e-08}, {"step": "watch", "time": 1797825377.306, "heater_v": 2.74}, {"step": "watch", "time": 1797825387.307, "heater_v": 2.74}, {"step": "heat", "time": 1797825392.307, "thermopile_v": 0.00100156743, "heater_v": 2.74, "sense_v": 0.182586301}, {"step": "watch", "time": 1797825394.311, "sense_v": -8.74217e-09}, {"step": "sun", "time": 1797825420.006, "slot": 1797825420, "thermopile_v": 0.000971384687}, {"step": "sun", "time": 1797825440.005, "slot": 1797825440, "thermopile_v": 0.000971262964}, {"step": "sun", "time": 1797825460.005, "slot": 1797825460, "thermopile_v": 0.000971221249}, {"step": "sun", "time": 1797825480.005, "slot": 1797825480, "thermopile_v": 0.000971182653}, {"step": "zero", "time": 1797825495.01, "thermopile_v": 2.50392305e-06, "heater_v": 0.0, "sense_v": -1.116473e-08}, {"step": "watch", "time": 1797825495.012, "heater_v": 2.74}, {"step": "watch", "time": 1797825505.013, "heater_v": 2.74}, {"step": "heat", "time": 1797825510.012, "thermopile_v": 0.0010016209, "heater_v": 2.74, "sense_v": 0.182586297}]}'),
	('demo', 12, 'cavity', 1797825511, 1797825515.187027, 'provisional', '{"format": 1, "step": "ended", "cause": "heliodaq was stopped.", "first": 1797825540, "last": 1797825600, "reading_s": 20, "interval_s": 60, "settings": {"serial": "", "sense_ohm": 10.0, "lead_ohm": 0.066, "constant_per_m2": 20000.0, "wrr_factor": 0.9991, "combine": "interpolate"}, "voltages": [{"step": "zero", "time": 1797825495.01, "thermopile_v": 2.50392305e-06, "heater_v": 0.0, "sense_v": -1.116473e-08}, {"step": "heat", "time": 1797825510.012, "thermopile_v": 0.0010016209, "heater_v": 2.74, "sense_v": 0.182586297}, {"step": "watch", "time": 1797825512.019, "sense_v": 1.42505e-08}]}');
INSERT INTO public.schema_version VALUES
	('0002');
INSERT INTO public.state VALUES
	('demo', 'health', '{"time":1797825515.48768,"started":1797825303.791259,"instruments":{"spn1":{"driver":"spn1","state":"ok","model":"SPN1","serial":"A1234","is_sensor":true,"last_reading":1797825515.0,"latest":{"total":1119.2,"diffuse":188.6,"sun":1.0},"readings":213,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":null,"gaps":[],"health":{}},"photodiode":{"driver":"li200","state":"ok","model":"M-7019R","serial":"","is_sensor":false,"last_reading":1797825515.0,"latest":{"0":9.597766045106358},"readings":213,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":null,"gaps":[],"health":{}},"logger":{"driver":"campbell","state":"ok","model":"CR1000","serial":"10001","is_sensor":false,"last_reading":1797825480.0,"latest":{"GHI_Avg":1177.327,"PIR_CaseC_Avg":30.82956,"DHI_Std":7.696103,"WS_ms_Avg":5.259,"AirTC_Avg":29.65,"BP_hPa_Avg":879.1041,"DHI_Avg":249.3974,"DHI_Max":257.2235,"PIR_DomeC_Avg":30.58645,"PIR_uV_Avg":-299.5742,"DNI_Std":0.05779416,"DNI_Avg":968.4117,"WindDir":221.4,"RH_Avg":44.52,"DNI_Max":968.4961,"Rain_mm_Tot":0.0,"DHI_Min":233.8472,"DNI_Min":968.3269},"readings":18,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":0.001043558120727539,"gaps":[],"health":{}},"cavity":{"driver":"ahf","state":"ok","model":"AHF","serial":"","is_sensor":false,"last_reading":1797825480.0,"latest":{"dni_count":4.0,"dni":969.7768507394908,"dni_std":0.10209904623760602,"dni_min":969.6790637020117,"dni_max":969.9162080989933},"readings":0,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":null,"gaps":[],"health":{}},"card":{"driver":"file","state":"ok","model":"","serial":"","is_sensor":false,"last_reading":null,"latest":{},"readings":0,"bad_replies":0,"link_errors":0,"missed_samples":0,"hangs":0,"clock_drift_s":null,"gaps":[],"health":{}}},"problems":[],"stopped":true}'),
	('demo', 'identity:card', '{"model":"","serial":"","is_sensor":false,"details":{}}'),
	('demo', 'identity:cavity', '{"model":"AHF","serial":"","is_sensor":false,"details":{"meter":"34970A"}}'),
	('demo', 'identity:logger', '{"model":"CR1000","serial":"10001","is_sensor":false,"details":{"os":"CR1000.Std.32","program":"CPU:station.CR1","program_signature":"46212","program_state":"running","tables":"OneMin"}}'),
	('demo', 'identity:photodiode', '{"model":"M-7019R","serial":"","is_sensor":false,"details":{"format":"hex"}}'),
	('demo', 'identity:spn1', '{"model":"SPN1","serial":"A1234","is_sensor":true,"details":{"firmware":"SPN1 v1.03 Mar 13 2007","text":"SPN1 v1.03 Mar 13 2007 | Units: W.m-2 | 1mV radio off | A1234"}}');
INSERT INTO public.stations VALUES
	('demo', -32, 136.24, 1200, 60);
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
