CREATE TABLE event_hooks (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    active INTEGER NOT NULL,
    url TEXT,
    format TEXT NOT NULL,
    secret TEXT,
    events TEXT NOT NULL,
    sort_key TEXT NOT NULL DEFAULT '',
    sort_keys TEXT,
    folded TEXT
) STRICT;
CREATE UNIQUE INDEX event_hooks_key ON event_hooks (name);
CREATE INDEX event_hooks_in_order ON event_hooks (sort_key, uuid);

-- How far each active hook has got in the audit log.
CREATE TABLE hook_cursors (
    uuid_hook TEXT PRIMARY KEY NOT NULL REFERENCES event_hooks (uuid) ON DELETE CASCADE,
    -- The last entry that is wholly dealt with, and how many events of the next one are.
    entry INTEGER NOT NULL,
    part INTEGER NOT NULL,
    due_at INTEGER NOT NULL,
    -- Names the turn that holds it until due_at.
    lease TEXT,
    failures INTEGER NOT NULL,
    error TEXT
) STRICT;

CREATE TABLE hook_deliveries (
    uuid TEXT PRIMARY KEY NOT NULL,
    uuid_hook TEXT NOT NULL REFERENCES event_hooks (uuid) ON DELETE CASCADE,
    at TEXT NOT NULL,
    event TEXT NOT NULL,
    type TEXT NOT NULL,
    error TEXT
) STRICT;
CREATE INDEX hook_deliveries_by_hook ON hook_deliveries (uuid_hook, uuid);
