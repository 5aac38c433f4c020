DELETE FROM ems_adapter.dispatches USING cutoff
WHERE sent_at < before AND sequence < (SELECT max(sequence) FROM ems_adapter.dispatches);
-- A scan that names a forgotten table is refused, and the EMS sends the table again.
DELETE FROM ems_adapter.shift_factor_tables USING cutoff WHERE used_at < before;
INSERT INTO held
SELECT digest FROM ems_adapter.shift_factor_tables UNION SELECT digest FROM ems_adapter.bus_tables;
INSERT INTO held
SELECT digest FROM ems_adapter.latest_scan,
     LATERAL (SELECT snapshot::json -> 'grid' ->> 'ancillary_demand' AS digest) AS curves
WHERE digest IS NOT NULL;
