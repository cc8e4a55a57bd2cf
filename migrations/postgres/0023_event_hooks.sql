CREATE TABLE event_hooks (
    uuid TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    version BIGINT NOT NULL,
    created_at TEXT COLLATE "C" NOT NULL,
    updated_at TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    active BOOLEAN NOT NULL,
    url TEXT COLLATE "C",
    format TEXT COLLATE "C" NOT NULL,
    secret TEXT COLLATE "C",
    events TEXT COLLATE "C" NOT NULL,
    sort_key TEXT COLLATE "C" NOT NULL DEFAULT '',
    sort_keys TEXT COLLATE "C",
    folded TEXT COLLATE "C"
);
CREATE UNIQUE INDEX event_hooks_key ON event_hooks (name);
CREATE INDEX event_hooks_in_order ON event_hooks (sort_key, uuid);

-- How far each active hook has got in the audit log.
CREATE TABLE hook_cursors (
    uuid_hook TEXT COLLATE "C" PRIMARY KEY NOT NULL REFERENCES event_hooks (uuid) ON DELETE CASCADE,
    -- The last entry that is wholly dealt with, and how many events of the next one are.
    entry BIGINT NOT NULL,
    part BIGINT NOT NULL,
    due_at BIGINT NOT NULL,
    -- Names the turn that holds it until due_at.
    lease TEXT COLLATE "C",
    failures BIGINT NOT NULL,
    error TEXT COLLATE "C"
);

CREATE TABLE hook_deliveries (
    uuid TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    uuid_hook TEXT COLLATE "C" NOT NULL REFERENCES event_hooks (uuid) ON DELETE CASCADE,
    at TEXT COLLATE "C" NOT NULL,
    event TEXT COLLATE "C" NOT NULL,
    type TEXT COLLATE "C" NOT NULL,
    error TEXT COLLATE "C"
);
CREATE INDEX hook_deliveries_by_hook ON hook_deliveries (uuid_hook, uuid);
