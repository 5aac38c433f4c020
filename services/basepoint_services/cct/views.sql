CREATE VIEW api.designations AS
SELECT constraint_name, designation, start_time, end_time, reason FROM cct.designations;
COMMENT ON VIEW api.designations IS 'The market monitor''s designation of each constraint, and its period';

CREATE VIEW api.suspensions AS
SELECT constraint_name, start_time, end_time, reason FROM cct.suspensions;
COMMENT ON VIEW api.suspensions IS 'The market monitor''s latest suspension of each constraint. It counts only within its period';

CREATE VIEW api.daily_studies AS
SELECT number AS study, day, state, method, pairs, tested,
       (SELECT count(*) FROM cct.findings f WHERE f.study = s.number AND f.competitive) AS competitive,
       message, received_at, approved_by, approved_at, study_id
FROM cct.studies s;
COMMENT ON VIEW api.daily_studies IS 'Each study sent for the daily test: testing, held for approval, approved, replaced or refused';

CREATE VIEW api.daily_findings AS
SELECT s.day, s.state, f.*
FROM cct.findings f JOIN cct.studies s ON s.number = f.study;
COMMENT ON VIEW api.daily_findings IS 'What the daily test found for each pair of each study, with the owners'' shares';

CREATE VIEW api.daily_lists AS
SELECT s.day, f.pair AS constraint_name, f.contingency, f.element, f.reverse, s.approved_at
FROM cct.findings f JOIN cct.studies s ON s.number = f.study
WHERE s.state = 'approved' AND f.competitive;
COMMENT ON VIEW api.daily_lists IS 'Each Operating Day''s posted list of competitive constraints';
