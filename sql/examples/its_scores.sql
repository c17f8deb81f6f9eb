-- [pull.its_scores] from inspection reports, in PostgreSQL's dialect. Set score_scale = 100.
-- With changed_at, a correction is picked up however old the inspection is.
SELECT a.code AS equipment,
       i.held_on AS date,
       r.unit_name AS part,
       r.points AS score,
       i.updated_at AS changed_at
FROM diag.inspection i
JOIN diag.inspection_result r ON r.inspection_id = i.id
JOIN eam.asset a ON a.id = i.asset_id
WHERE i.status = 'signed'
  AND i.updated_at >= :since
ORDER BY i.id, r.unit_name;
