-- Reference data, rule changes and the year's Peaker Net Margin are standing data, and stay.
DELETE FROM mi_validation.items i USING mi_validation.batches b, cutoff
WHERE i.batch = b.number AND b.received < before;
DELETE FROM mi_validation.batches USING cutoff WHERE received < before;
DELETE FROM mi_validation.notices USING cutoff WHERE time < before;
-- Resource parameters belong to no day, and are kept under 1970-01-01.
DELETE FROM mi_validation.pages USING cutoff
WHERE day > DATE '1970-01-01' AND day < before::date - 1;
INSERT INTO held
SELECT book FROM mi_validation.hours, cutoff WHERE start >= before
UNION SELECT snapshot FROM mi_validation.snapshots;
