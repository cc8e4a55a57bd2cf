-- The hash chain. Each seal follows from its entry and from the seal before it.
CREATE TABLE audit_seals (
    id_entry INTEGER PRIMARY KEY NOT NULL,
    -- 0 for the first.
    id_previous INTEGER NOT NULL,
    -- It is replaced when the entry is, so that nothing erased can be guessed from a digest.
    salt TEXT NOT NULL,
    chain TEXT NOT NULL
) STRICT;

-- The sealed entries that each erasure rewrote, with their digests before and after.
CREATE TABLE audit_revisions (
    id_entry INTEGER NOT NULL,
    erasure INTEGER NOT NULL,
    replaced TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (id_entry, erasure)
) STRICT;

-- It has a row only within the transaction of an erasure.
CREATE TABLE erasure_under_way (
    uuid_user TEXT PRIMARY KEY NOT NULL
) STRICT;

DROP TRIGGER audit_refuses_update;
CREATE TRIGGER audit_refuses_update BEFORE UPDATE ON audit
WHEN NOT EXISTS (SELECT 1 FROM erasure_under_way)
BEGIN SELECT RAISE(ABORT, 'audit entries are permanent'); END;
