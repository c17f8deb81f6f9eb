-- [pull.equipment] from an asset register, in PostgreSQL's dialect.
-- A register is small, so it is read whole each time. Columns that are left out keep their stored values.
SELECT a.code AS id,
       CASE c.code WHEN 'CB' THEN 'breaker'
                   WHEN 'CBL' THEN 'cable'
                   WHEN 'TR' THEN 'transformer'
                   ELSE c.title  -- A name that remplan does not know sets the row aside.
       END AS type,
       a.bus_from AS from_node,
       a.bus_to AS to_node,
       a.title AS name,
       a.length_m / 1000.0 AS length_km,
       a.written_off AS retired
FROM eam.asset a
JOIN eam.asset_class c ON c.id = a.class_id
ORDER BY a.code;
