CREATE VIEW api.runs AS
SELECT run_id, sequence, time, status, causes, ended_at, reason, edition, emergency, demand_mw,
       demand_offset_mw, system_lambda, reference_lambda, shortfall_mw, surplus_mw, lowest_lmp,
       highest_lmp, solver, fallbacks, ending, projection, uncapped_system_lambda, price_adder
FROM archiver.runs;
COMMENT ON VIEW api.runs IS 'Every run: running, completed, failed, aborted or timed_out. `ending` is its RunEnded event as JSON, and `projection` the hash of its look-ahead';

CREATE VIEW api.base_points AS
SELECT r.run_id, r.time, b.*
FROM archiver.base_points b JOIN archiver.runs r USING (sequence);
COMMENT ON VIEW api.base_points IS 'Each resource in each completed run, with the EMS''s limits and any override (FR42, FR59)';

CREATE VIEW api.mcpcs AS
SELECT r.run_id, r.time, m.service, m.mcpc, m.uncapped_mcpc, m.adder, m.awarded_mw, m.plan_mw,
       sequence
FROM archiver.mcpcs m JOIN archiver.runs r USING (sequence);
COMMENT ON VIEW api.mcpcs IS 'Each Ancillary Service in each completed run that bought it: its price, its reliability deployment adder, and the MW awarded and planned';

CREATE VIEW api.awards AS
SELECT r.run_id, r.time, sequence, resource, b.qse, b.category, a.service, a.product, a.award_mw,
       a.capability_mw
FROM archiver.awards a
JOIN archiver.base_points b USING (sequence, resource)
JOIN archiver.runs r USING (sequence);
COMMENT ON VIEW api.awards IS 'Each reserve award above 0 MW in each completed run. The service rrs has the products rrs, rrs_ffr and rrs_ufr';

CREATE VIEW api.constraints AS
SELECT r.run_id, r.time, c.*
FROM archiver.constraints c JOIN archiver.runs r USING (sequence);
COMMENT ON VIEW api.constraints IS 'Each constraint in each completed run, binding or not, with what the test found';

CREATE VIEW api.projections AS
SELECT r.run_id, r.sequence, r.time AS run_time, p.time, p.demand_mw, p.system_lambda
FROM archiver.projections p JOIN archiver.runs r USING (sequence);
COMMENT ON VIEW api.projections IS 'Demand and lambda at each step of each run''s non-binding look-ahead';

CREATE VIEW api.projected_mcpcs AS
SELECT r.run_id, r.sequence, r.time AS run_time, p.time, p.service, p.mcpc
FROM archiver.projected_mcpcs p JOIN archiver.runs r USING (sequence);
COMMENT ON VIEW api.projected_mcpcs IS 'MCPCs at each step of each run''s non-binding look-ahead';

CREATE VIEW api.audit AS
SELECT number, command_id, time, actor, control, reason, accepted, target, old, new, message
FROM archiver.audit;
COMMENT ON VIEW api.audit IS 'Every control: who, when, why, and the old and new value as JSON, or why it was refused';

CREATE VIEW api.alarms AS
SELECT number, severity, kind, subject, message, raised_at, acknowledged_at, acknowledged_by,
       cleared_at
FROM archiver.alarms;
COMMENT ON VIEW api.alarms IS 'Every alarm. One that stands has no cleared_at';
