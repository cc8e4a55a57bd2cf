CREATE TABLE presets (
    uuid TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    version BIGINT NOT NULL,
    created_at TEXT COLLATE "C" NOT NULL,
    updated_at TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    uuid_acl_override TEXT COLLATE "C" REFERENCES acl_overrides (uuid),
    acl BIGINT NOT NULL,
    sort_key TEXT COLLATE "C" NOT NULL DEFAULT '',
    sort_keys TEXT COLLATE "C",
    folded TEXT COLLATE "C"
);
CREATE UNIQUE INDEX presets_key ON presets (name);
CREATE INDEX presets_in_order ON presets (sort_key, uuid);
