ALTER TABLE teams ADD COLUMN applies TEXT COLLATE "C" NOT NULL DEFAULT 'everywhere';

CREATE TABLE teams_sites (
    uuid_team TEXT COLLATE "C" NOT NULL REFERENCES teams (uuid) ON DELETE CASCADE,
    uuid_site TEXT COLLATE "C" NOT NULL REFERENCES sites (uuid),
    PRIMARY KEY (uuid_team, uuid_site)
);
CREATE INDEX teams_sites_reversed ON teams_sites (uuid_site, uuid_team);

CREATE TRIGGER teams_sites_on_change AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON teams_sites
    FOR EACH STATEMENT EXECUTE FUNCTION advance_access_epoch();
