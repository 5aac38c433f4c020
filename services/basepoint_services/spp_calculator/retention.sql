-- The last run and emergency state before the cut-off stay, because they hold past it.
DELETE FROM spp_calculator.runs USING cutoff
WHERE time < (SELECT max(time) FROM spp_calculator.runs WHERE time < before);
DELETE FROM spp_calculator.run_revisions v
WHERE NOT EXISTS (SELECT FROM spp_calculator.runs r WHERE r.run_id = v.run_id);
DELETE FROM spp_calculator.point_lmps p
WHERE NOT EXISTS (SELECT FROM spp_calculator.runs r WHERE r.run_id = p.run_id);
DELETE FROM spp_calculator.emergency_states USING cutoff
WHERE time < (SELECT max(time) FROM spp_calculator.emergency_states WHERE time < before);
DELETE FROM spp_calculator.prices USING cutoff WHERE interval_start < before;
DELETE FROM spp_calculator.intervals USING cutoff WHERE interval_start < before;
DELETE FROM spp_calculator.interval_mcpcs USING cutoff WHERE interval_start < before;
DELETE FROM spp_calculator.carried_lmps USING cutoff WHERE interval_start < before;
DELETE FROM spp_calculator.meter_energy USING cutoff WHERE interval_start < before;
DELETE FROM spp_calculator.price_overrides USING cutoff WHERE interval_start < before;
INSERT INTO held SELECT digest FROM spp_calculator.definitions;
