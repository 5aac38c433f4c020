DELETE FROM cct.studies USING cutoff WHERE received_at < before AND coalesce(day < before::date, true);
