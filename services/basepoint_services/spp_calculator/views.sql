CREATE VIEW api.point_lmp_revisions AS
SELECT r.run_id, r.sequence, r.time, p.name AS settlement_point, p.type AS point_type, p.lmp,
       p.de_energised_buses, v.adder AS price_adder, v.emergency, v.revision,
       v.revision = r.revision AS latest, v.reason, v.published_at
FROM spp_calculator.runs r
JOIN spp_calculator.run_revisions v ON v.run_id = r.run_id
JOIN spp_calculator.point_lmps p ON (p.run_id, p.revision) = (v.run_id, v.revision)
WHERE p.type <> 'NM';
COMMENT ON VIEW api.point_lmp_revisions IS
    'Every revision of each completed run''s LMPs at nodes, zones and hubs, not rounded';

CREATE VIEW api.point_lmps AS
SELECT run_id, sequence, time, settlement_point, point_type, lmp, de_energised_buses, price_adder,
       emergency, revision
FROM api.point_lmp_revisions l
WHERE latest AND NOT EXISTS (
    SELECT FROM spp_calculator.runs later WHERE later.time = l.time AND later.sequence > l.sequence);
COMMENT ON VIEW api.point_lmps IS
    'The LMPs that hold from each time stamp, as last revised and not rounded: report NP6-788';

CREATE VIEW api.settlement_intervals AS
SELECT i.interval_start, (i.interval_start AT TIME ZONE 'America/Chicago')::date AS operating_day,
       i.revision,
       NOT EXISTS (
           SELECT FROM spp_calculator.intervals later
           WHERE later.interval_start = i.interval_start AND later.revision > i.revision) AS latest,
       i.reason, i.published_at, i.emergency, i.floor AS price_floor,
       jsonb_array_length(i.runs) AS runs
FROM spp_calculator.intervals i;
COMMENT ON VIEW api.settlement_intervals IS
    'Each publication of each Settlement Interval, with its reason. The first is revision 1';

CREATE VIEW api.settlement_price_revisions AS
SELECT i.interval_start, i.operating_day, p.name AS settlement_point, p.type AS point_type, p.price,
       before.price AS previous_price, p.provisional, p.overridden, i.emergency, i.revision,
       i.latest, i.reason, i.published_at
FROM api.settlement_intervals i
JOIN spp_calculator.prices p USING (interval_start, revision)
LEFT JOIN spp_calculator.prices before
    ON (before.interval_start, before.revision, before.name)
        = (p.interval_start, p.revision - 1, p.name);
COMMENT ON VIEW api.settlement_price_revisions IS
    'Every revision of every Settlement Point Price, beside the price before it';

CREATE VIEW api.settlement_prices AS
SELECT interval_start, operating_day, settlement_point, point_type, price, provisional, overridden,
       emergency, revision, published_at
FROM api.settlement_price_revisions
WHERE latest;
COMMENT ON VIEW api.settlement_prices IS
    'Settlement Point Prices as last revised: report NP6-905, and net meters (type NM)';

CREATE VIEW api.price_traces AS
SELECT p.interval_start, p.name AS settlement_point, p.revision, s.latest, p.price, p.overridden,
       s.price_floor, p.floor_lift, step.*
FROM spp_calculator.prices p
JOIN spp_calculator.intervals i USING (interval_start, revision)
JOIN api.settlement_intervals s USING (interval_start, revision),
LATERAL (
    SELECT t.run_id, t.time AS run_time, t.seconds, t.lmp, t.adder AS price_adder, t.weight,
           t.weight * t.seconds / sum(t.weight * t.seconds) OVER () AS share
    FROM ROWS FROM (
        jsonb_to_recordset(i.runs) AS (run_id text, time timestamptz, seconds float8, adder float8),
        unnest(p.lmps), unnest(p.weights)
    ) AS t (run_id, time, seconds, adder, lmp, weight)
) step;
COMMENT ON VIEW api.price_traces IS
    'The runs behind each price, which is the sum of share × (lmp + price_adder), plus floor_lift, '
    'rounded. A weight may be a resource''s base point: this view is not for participants';

CREATE VIEW api.interval_mcpcs AS
SELECT i.interval_start, m.key AS service, m.value::numeric(14, 2) AS mcpc,
       NOT EXISTS (
           SELECT FROM spp_calculator.interval_mcpcs later
           WHERE later.interval_start = i.interval_start AND later.revision > i.revision) AS latest,
       (i.interval_start AT TIME ZONE 'America/Chicago')::date AS operating_day,
       i.revision, i.reason, i.published_at
FROM spp_calculator.interval_mcpcs i, jsonb_each_text(i.mcpcs) m;
COMMENT ON VIEW api.interval_mcpcs IS
    'Every revision of each Settlement Interval''s MCPCs, with their adders. Those that are latest '
    'are report NP6-331';
