CREATE VIEW api.ems AS
SELECT (SELECT time FROM ems_adapter.latest_scan) AS scan_time,
       coalesce((body ->> 'demand_offset_mw')::float8, 0) AS demand_offset_mw,
       coalesce((body ->> 'publish')::boolean, true) AS publish
FROM (SELECT (SELECT body::json FROM ems_adapter.documents WHERE name = 'Switches') AS body) AS s;
COMMENT ON VIEW api.ems IS 'One row: the latest scan''s time, the demand offset and the publish switch';

CREATE VIEW api.buses AS
SELECT site.bus, site.x, site.y
FROM ems_adapter.latest_scan s
JOIN ems_adapter.bus_tables t ON t.table_id = s.bus_table,
     unnest(t.names, t.x, t.y) AS site (bus, x, y);
COMMENT ON VIEW api.buses IS 'The buses of the latest scan, and where to draw them';

CREATE VIEW api.overrides AS SELECT resource, ldl, hdl, since FROM ems_adapter.overrides;
COMMENT ON VIEW api.overrides IS 'Operators'' overrides of HDL and LDL that are in effect';

CREATE VIEW api.reserve_deployments AS
SELECT resource, reserve, mw, since FROM ems_adapter.deployments;
COMMENT ON VIEW api.reserve_deployments IS 'Non-Spin and RRS that operators have deployed and not recalled';

CREATE VIEW api.live_scan AS SELECT time, snapshot, loads FROM ems_adapter.latest_scan;
COMMENT ON VIEW api.live_scan IS 'The latest scan after screening, as JSON with packed loads, for studies';

CREATE VIEW api.dispatches AS SELECT sequence, sent_at FROM ems_adapter.dispatches;
COMMENT ON VIEW api.dispatches IS 'The runs whose base points were sent, and not withheld by the switch or the deadline';
