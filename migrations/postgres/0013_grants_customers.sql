CREATE TABLE grants_customers (
    uuid_grant TEXT COLLATE "C" NOT NULL REFERENCES grants (uuid) ON DELETE CASCADE,
    uuid_customer TEXT COLLATE "C" NOT NULL REFERENCES customers (uuid),
    PRIMARY KEY (uuid_grant, uuid_customer)
);
CREATE INDEX grants_customers_reversed ON grants_customers (uuid_customer, uuid_grant);

INSERT INTO grants_customers (uuid_grant, uuid_customer)
SELECT grants.uuid, customers.uuid
FROM grants
CROSS JOIN unnest(string_to_array(grants.customers, ',')) AS given (value)
JOIN customers ON customers.uuid = given.value;
ALTER TABLE grants DROP COLUMN customers;

CREATE TRIGGER grants_customers_on_change AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON grants_customers
    FOR EACH STATEMENT EXECUTE FUNCTION advance_access_epoch();
