-- A number that changes with everything that a caller's access follows from. An instance may reuse a caller
-- that it has loaded for as long as this stays the same. Triggers keep it, so that an edit made by hand counts too.
CREATE TABLE access_epoch (epoch INTEGER NOT NULL) STRICT;
INSERT INTO access_epoch VALUES (0);

CREATE TRIGGER users_on_insert AFTER INSERT ON users
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER users_on_update AFTER UPDATE ON users
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER users_on_delete AFTER DELETE ON users
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER users_customers_on_insert AFTER INSERT ON users_customers
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER users_customers_on_update AFTER UPDATE ON users_customers
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER users_customers_on_delete AFTER DELETE ON users_customers
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER acl_overrides_on_insert AFTER INSERT ON acl_overrides
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER acl_overrides_on_update AFTER UPDATE ON acl_overrides
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER acl_overrides_on_delete AFTER DELETE ON acl_overrides
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER settings_on_insert AFTER INSERT ON settings
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER settings_on_update AFTER UPDATE ON settings
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER settings_on_delete AFTER DELETE ON settings
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;

-- A new credential cannot be in any memory yet, and its last use is read afresh each minute.
CREATE TRIGGER credentials_on_update AFTER UPDATE OF digest, kind, uuid_user, uuid_other, read_only, expires_at ON credentials
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER credentials_on_delete AFTER DELETE ON credentials
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
