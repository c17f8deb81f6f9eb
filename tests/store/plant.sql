-- A synthetic plant database, shaped unlike the store: numeric keys, metres, points, one table of signals.
CREATE SCHEMA eam;
CREATE SCHEMA diag;
CREATE TABLE eam.asset_class (id int PRIMARY KEY, code text, title text);
CREATE TABLE eam.asset (
    id int PRIMARY KEY, code varchar(20), class_id int, title text, bus_from text, bus_to text,
    length_m int, written_off date
);
CREATE TABLE eam.incident (id serial, asset_id int, opened_at timestamp, closed_at timestamp, planned boolean);
CREATE TABLE diag.inspection (id int, asset_id int, held_on date, status text, updated_at timestamptz);
CREATE TABLE diag.inspection_result (inspection_id int, unit_name text, points numeric(5, 1));
CREATE TABLE diag.sensor (id int, asset_id int, quantity text, unit text, phase char(1));
CREATE TABLE diag.measurement (id serial, sensor_id int, taken_at timestamptz, value double precision);

INSERT INTO eam.asset_class VALUES (1, 'CB', 'Выключатель'), (2, 'CBL', 'Кабель'), (3, 'M', 'электродвигатель');
INSERT INTO eam.asset VALUES
    (10, 'Q1', 1, 'Ввод', 'grid', 'bus', NULL, NULL),
    (11, 'L1', 2, 'Фидер 1', 'bus', 'pad', 2750, NULL),
    (12, 'M1', 3, 'Насос', 'pad', NULL, NULL, NULL),
    (13, '007', 3, 'Старый насос', 'pad', NULL, NULL, '2024-03-01');
INSERT INTO eam.incident (asset_id, opened_at, closed_at, planned) VALUES
    (11, '2025-02-03 10:00', '2025-02-03 16:30', false),
    (11, '2025-04-01 08:00', '2025-04-01 12:00', true),
    (12, '2025-05-20 23:15', NULL, false);
INSERT INTO diag.inspection VALUES
    (1, 11, '2024-06-01', 'signed', '2024-06-03 09:00+05'),
    (2, 12, '2025-05-01', 'signed', '2025-05-02 09:00+05'),
    (3, 10, '2025-05-01', 'draft', '2025-05-02 09:00+05');
INSERT INTO diag.inspection_result VALUES (1, NULL, 58), (2, 'статор', 90.5), (2, 'ротор', 75), (3, NULL, 10);
INSERT INTO diag.sensor VALUES
    (1, 11, 'PD', 'пКл', 'A'), (2, 12, 'RUN_MINUTES', NULL, NULL), (3, 12, 'STARTS', NULL, NULL),
    (4, 12, 'TEMPERATURE', 'C', NULL);
INSERT INTO diag.measurement (sensor_id, taken_at, value) VALUES
    (1, '2025-05-01 21:30+00', 410.5), (1, '2025-05-10 07:00+00', 480),
    (2, '2025-05-01 00:00+05', 90000), (3, '2025-05-01 00:00+05', 42), (4, '2025-05-01 00:00+05', 71);
