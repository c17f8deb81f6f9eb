-- [pull.counters] from the same table of signals, in PostgreSQL's dialect: three signals become one row.
SELECT a.code AS equipment,
       m.taken_at AT TIME ZONE 'Asia/Yekaterinburg' AS date,
       max(m.value) FILTER (WHERE s.quantity = 'RUN_MINUTES') / 60 AS hours,
       max(m.value) FILTER (WHERE s.quantity = 'STARTS') AS starts,
       max(m.value) FILTER (WHERE s.quantity = 'OPERATIONS') AS operations
FROM diag.measurement m
JOIN diag.sensor s ON s.id = m.sensor_id
JOIN eam.asset a ON a.id = s.asset_id
WHERE s.quantity IN ('RUN_MINUTES', 'STARTS', 'OPERATIONS')
  AND m.taken_at >= :since
GROUP BY a.code, m.taken_at
ORDER BY m.taken_at, a.code;
