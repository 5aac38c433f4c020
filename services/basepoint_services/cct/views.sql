CREATE VIEW api.designations AS
SELECT constraint_name, designation, start_time, end_time, reason FROM cct.designations;
COMMENT ON VIEW api.designations IS 'The market monitor''s designation of each constraint, and its period';
