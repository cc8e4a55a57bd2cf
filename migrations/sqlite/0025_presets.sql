CREATE TABLE presets (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    uuid_acl_override TEXT REFERENCES acl_overrides (uuid),
    acl INTEGER NOT NULL,
    sort_key TEXT NOT NULL DEFAULT '',
    sort_keys TEXT,
    folded TEXT
) STRICT;
CREATE UNIQUE INDEX presets_key ON presets (name);
CREATE INDEX presets_in_order ON presets (sort_key, uuid);
