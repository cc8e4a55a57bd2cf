ALTER TABLE teams ADD COLUMN on_demand BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE teams ADD COLUMN longest_minutes BIGINT NOT NULL DEFAULT 480;

-- The team that the grant activates. One whose time is up may outlast its team, so this is no foreign key.
ALTER TABLE grants ADD COLUMN uuid_team TEXT COLLATE "C";
CREATE INDEX grants_by_team ON grants (uuid_team) WHERE uuid_team IS NOT NULL;
