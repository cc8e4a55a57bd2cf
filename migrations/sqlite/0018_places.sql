ALTER TABLE teams ADD COLUMN applies TEXT NOT NULL DEFAULT 'everywhere';

CREATE TABLE teams_sites (
    uuid_team TEXT NOT NULL REFERENCES teams (uuid) ON DELETE CASCADE,
    uuid_site TEXT NOT NULL REFERENCES sites (uuid),
    PRIMARY KEY (uuid_team, uuid_site)
) STRICT, WITHOUT ROWID;
CREATE INDEX teams_sites_reversed ON teams_sites (uuid_site, uuid_team);

CREATE TRIGGER teams_sites_on_insert AFTER INSERT ON teams_sites
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER teams_sites_on_update AFTER UPDATE ON teams_sites
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
CREATE TRIGGER teams_sites_on_delete AFTER DELETE ON teams_sites
BEGIN UPDATE access_epoch SET epoch = epoch + 1; END;
