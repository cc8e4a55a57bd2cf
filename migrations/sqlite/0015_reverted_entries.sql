-- The audit entries whose change has been undone, and not made again by a revert of that revert.
CREATE TABLE reverted_entries (
    id_entry INTEGER PRIMARY KEY NOT NULL
) STRICT;

WITH reverts AS (SELECT id, detail ->> 'reverts' AS target FROM audit WHERE detail LIKE '%"reverts":%')
INSERT INTO reverted_entries (id_entry)
SELECT target FROM reverts WHERE target IS NOT NULL
GROUP BY target
HAVING max(id) NOT IN (SELECT target FROM reverts WHERE target IS NOT NULL);
