CREATE VIEW api.trigger AS
SELECT (state -> 'machine' ->> 'held')::boolean AS timer_held,
       (state -> 'machine' ->> 'next_due')::timestamptz AS next_due,
       state -> 'active' ->> 'run_id' AS running,
       json_array_length(state -> 'machine' -> 'waiting') > 0 AS rerun_waiting
FROM (SELECT body::json AS state FROM trigger.documents WHERE name = 'Ledger') AS ledger;
COMMENT ON VIEW api.trigger IS 'One row: the timer, and the run in progress';
