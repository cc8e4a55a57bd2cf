-- A number that changes with everything that a caller's access follows from. An instance may reuse a caller
-- that it has loaded for as long as this stays the same. Triggers keep it, so that an edit made by hand counts too.
CREATE TABLE access_epoch (epoch BIGINT NOT NULL);
INSERT INTO access_epoch VALUES (0);

-- Once for each transaction: updating one row over and over within one gets slower each time.
CREATE FUNCTION advance_access_epoch() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN UPDATE access_epoch SET epoch = txid_current() WHERE epoch <> txid_current(); RETURN NULL; END $$;

CREATE TRIGGER users_on_change AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON users
FOR EACH STATEMENT EXECUTE FUNCTION advance_access_epoch();
CREATE TRIGGER users_customers_on_change AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON users_customers
FOR EACH STATEMENT EXECUTE FUNCTION advance_access_epoch();
CREATE TRIGGER acl_overrides_on_change AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON acl_overrides
FOR EACH STATEMENT EXECUTE FUNCTION advance_access_epoch();
CREATE TRIGGER settings_on_change AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON settings
FOR EACH STATEMENT EXECUTE FUNCTION advance_access_epoch();

-- A new credential cannot be in any memory yet, and its last use is read afresh each minute.
CREATE TRIGGER credentials_on_change AFTER DELETE OR UPDATE OF digest, kind, uuid_user, uuid_other, read_only, expires_at
ON credentials FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();
CREATE TRIGGER credentials_on_truncate AFTER TRUNCATE ON credentials
FOR EACH STATEMENT EXECUTE FUNCTION advance_access_epoch();
