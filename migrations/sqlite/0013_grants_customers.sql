CREATE TABLE grants_customers (
    uuid_grant TEXT NOT NULL REFERENCES grants (uuid) ON DELETE CASCADE,
    uuid_customer TEXT NOT NULL REFERENCES customers (uuid),
    PRIMARY KEY (uuid_grant, uuid_customer)
) STRICT, WITHOUT ROWID;
CREATE INDEX grants_customers_reversed ON grants_customers (uuid_customer, uuid_grant);

INSERT INTO grants_customers (uuid_grant, uuid_customer)
SELECT grants.uuid, customers.uuid
FROM grants, json_each('["' || replace(grants.customers, ',', '","') || '"]') AS given
JOIN customers ON customers.uuid = given.value;
ALTER TABLE grants DROP COLUMN customers;

CREATE TRIGGER grants_customers_on_insert AFTER INSERT ON grants_customers
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER grants_customers_on_update AFTER UPDATE ON grants_customers
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER grants_customers_on_delete AFTER DELETE ON grants_customers
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
