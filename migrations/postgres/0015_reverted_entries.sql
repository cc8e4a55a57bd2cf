-- The audit entries whose change has been undone, and not made again by a revert of that revert.
CREATE TABLE reverted_entries (
    id_entry BIGINT PRIMARY KEY NOT NULL
);

WITH reverts AS (SELECT id, (replace(detail, '\u0000', '\u0020')::json ->> 'reverts')::bigint AS target FROM audit WHERE detail LIKE '%"reverts":%')
INSERT INTO reverted_entries (id_entry)
SELECT target FROM reverts WHERE target IS NOT NULL
GROUP BY target
HAVING max(id) NOT IN (SELECT target FROM reverts WHERE target IS NOT NULL);
