-- [pull.failures] from a dispatcher's log, in PostgreSQL's dialect.
-- An open incident has no restoration time yet; the look-back fills it in once the incident is closed.
SELECT a.code AS equipment,
       n.opened_at AS date,
       extract(epoch FROM n.closed_at - n.opened_at) / 3600 AS restoration_hours
FROM eam.incident n
JOIN eam.asset a ON a.id = n.asset_id
WHERE NOT n.planned
  AND n.opened_at >= :since
ORDER BY n.id;
