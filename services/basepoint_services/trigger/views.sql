CREATE VIEW api.trigger AS
SELECT (state -> 'machine' ->> 'held')::boolean AS timer_held,
       (state -> 'machine' ->> 'next_due')::timestamptz AS next_due,
       state -> 'active' ->> 'run_id' AS running,
       json_array_length(state -> 'machine' -> 'waiting') > 0 AS rerun_waiting
FROM (SELECT body::json AS state FROM trigger.documents WHERE name = 'Ledger') AS ledger;
COMMENT ON VIEW api.trigger IS 'One row: the timer, and the run in progress';

CREATE VIEW api.pace AS
SELECT (body::json ->> 'speed')::float8 AS speed,
       (body::json ->> 'paused')::boolean AS paused,
       (body::json ->> 'step_to')::timestamptz AS step_to
FROM trigger.documents WHERE name = 'Pace';
COMMENT ON VIEW api.pace IS
    'At most one row: how simulated time is to move. No speed means as fast as it can';
