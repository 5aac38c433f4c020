-- The last completed run stays however old it is: the next run starts from its result.
DELETE FROM archiver.runs USING cutoff
WHERE time < before
  AND sequence < (SELECT max(sequence) FROM archiver.runs WHERE status = 'completed');
DELETE FROM archiver.audit USING cutoff WHERE time < before;
DELETE FROM archiver.alarms USING cutoff WHERE cleared_at < before;
INSERT INTO held SELECT DISTINCT digest FROM archiver.run_blobs;
