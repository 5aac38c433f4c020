CREATE VIEW api.point_sets AS SELECT effective, digest FROM look_ahead.point_sets;
COMMENT ON VIEW api.point_sets IS 'The hash of each set of settlement point definitions, and when it took effect';
