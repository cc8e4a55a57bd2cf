-- A linked reader's page of the log is found from their customers and the shared entries, newest batch first.
ALTER TABLE audit_customers ADD COLUMN batch INTEGER;
UPDATE audit_customers SET batch = audit.batch FROM audit WHERE audit.id = id_entry AND audit.batch IS NOT NULL;
CREATE INDEX audit_customers_by_batch ON audit_customers (uuid_customer, COALESCE(batch, id_entry));
CREATE INDEX audit_shared ON audit (id) WHERE shared;
CREATE INDEX audit_shared_by_batch ON audit (COALESCE(batch, id)) WHERE shared;

-- How many entries of each kind a large batch has, so that a page need not count them.
CREATE TABLE audit_tallies (
    batch INTEGER NOT NULL,
    -- The newest of the entries that this row counts.
    last_id INTEGER NOT NULL,
    action TEXT NOT NULL,
    section TEXT NOT NULL,
    other_section TEXT,
    shared INTEGER NOT NULL,
    -- Their customers' uuids, joined by commas.
    customers TEXT,
    entries INTEGER NOT NULL,
    -- Whether every change of the whole batch stands reverted.
    is_reverted INTEGER NOT NULL DEFAULT FALSE,
    PRIMARY KEY (batch, last_id)
) STRICT, WITHOUT ROWID;

INSERT INTO audit_tallies (batch, last_id, action, section, other_section, shared, customers, entries)
SELECT batch, max(id), action, section, other_section, shared, customers, count(*)
FROM (
    SELECT COALESCE(batch, id) AS batch, id, action, section, other_section, shared,
        (SELECT string_agg(uuid_customer, ',' ORDER BY uuid_customer) FROM audit_customers WHERE id_entry = id) AS customers
    FROM audit
    WHERE COALESCE(batch, id) IN (SELECT batch FROM audit WHERE batch IS NOT NULL GROUP BY batch HAVING count(*) >= 100)
) AS entries
GROUP BY batch, action, section, other_section, shared, customers;

UPDATE audit_tallies SET is_reverted = TRUE WHERE batch IN (
    SELECT batch FROM (SELECT DISTINCT batch FROM audit_tallies) AS large WHERE NOT EXISTS (
        SELECT 1 FROM audit WHERE COALESCE(audit.batch, id) = large.batch
        AND action IN ('create', 'update', 'delete', 'link', 'unlink')
        AND NOT EXISTS (SELECT 1 FROM reverted_entries WHERE id_entry = id)
    )
);
