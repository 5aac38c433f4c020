CREATE VIEW api.clock AS
SELECT coalesce((SELECT simulated_at FROM runtime.clock), clock_timestamp()) AS market_time,
       EXISTS (SELECT FROM runtime.clock) AS simulated;
COMMENT ON VIEW api.clock IS 'One row: the market''s time, and whether it is simulated';

CREATE VIEW api.dead_letters AS
SELECT number, service, topic, event_id, reason, received_at, closed_at,
       length(payload) AS bytes
FROM runtime.dead_letters;
COMMENT ON VIEW api.dead_letters IS 'Messages that a service set aside, and why';

CREATE VIEW api.leaders AS
SELECT service, holder, epoch, expires_at FROM runtime.leases;
COMMENT ON VIEW api.leaders IS 'Which replica of each service runs its timers';
