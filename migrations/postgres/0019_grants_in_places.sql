ALTER TABLE grants ADD COLUMN applies TEXT COLLATE "C" NOT NULL DEFAULT 'everywhere';

CREATE TABLE grants_sites (
    uuid_grant TEXT COLLATE "C" NOT NULL REFERENCES grants (uuid) ON DELETE CASCADE,
    uuid_site TEXT COLLATE "C" NOT NULL REFERENCES sites (uuid),
    PRIMARY KEY (uuid_grant, uuid_site)
);
CREATE INDEX grants_sites_reversed ON grants_sites (uuid_site, uuid_grant);

CREATE TRIGGER grants_sites_on_change AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON grants_sites
    FOR EACH STATEMENT EXECUTE FUNCTION advance_access_epoch();

-- A request gives nothing, and so keeps no customer or site from being deleted.
ALTER TABLE access_requests ADD COLUMN applies TEXT COLLATE "C" NOT NULL DEFAULT 'everywhere';
-- Uuids, joined by commas.
ALTER TABLE access_requests ADD COLUMN customers TEXT COLLATE "C" NOT NULL DEFAULT '';
-- The same, each as `site:customer`.
ALTER TABLE access_requests ADD COLUMN sites TEXT COLLATE "C" NOT NULL DEFAULT '';
