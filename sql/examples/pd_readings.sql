-- [pull.pd_readings] from a monitoring system that keeps every signal in one table, in PostgreSQL's dialect.
-- With no changed_at, :since follows the readings' own dates.
SELECT a.code AS equipment,
       m.taken_at AT TIME ZONE 'Asia/Yekaterinburg' AS date,
       m.value AS level,
       s.unit,
       s.phase AS channel
FROM diag.measurement m
JOIN diag.sensor s ON s.id = m.sensor_id
JOIN eam.asset a ON a.id = s.asset_id
WHERE s.quantity = 'PD'
  AND m.taken_at >= :since
ORDER BY m.taken_at, m.id;
