ALTER TABLE grants ADD COLUMN applies TEXT NOT NULL DEFAULT 'everywhere';

CREATE TABLE grants_sites (
    uuid_grant TEXT NOT NULL REFERENCES grants (uuid) ON DELETE CASCADE,
    uuid_site TEXT NOT NULL REFERENCES sites (uuid),
    PRIMARY KEY (uuid_grant, uuid_site)
) STRICT, WITHOUT ROWID;
CREATE INDEX grants_sites_reversed ON grants_sites (uuid_site, uuid_grant);

CREATE TRIGGER grants_sites_on_insert AFTER INSERT ON grants_sites
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER grants_sites_on_update AFTER UPDATE ON grants_sites
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER grants_sites_on_delete AFTER DELETE ON grants_sites
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;

-- A request gives nothing, and so keeps no customer or site from being deleted.
ALTER TABLE access_requests ADD COLUMN applies TEXT NOT NULL DEFAULT 'everywhere';
-- Uuids, joined by commas.
ALTER TABLE access_requests ADD COLUMN customers TEXT NOT NULL DEFAULT '';
-- The same, each as `site:customer`.
ALTER TABLE access_requests ADD COLUMN sites TEXT NOT NULL DEFAULT '';
