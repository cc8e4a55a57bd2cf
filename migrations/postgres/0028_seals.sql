-- The hash chain. Each seal follows from its entry and from the seal before it.
CREATE TABLE audit_seals (
    id_entry BIGINT PRIMARY KEY NOT NULL,
    -- 0 for the first.
    id_previous BIGINT NOT NULL,
    -- It is replaced when the entry is, so that nothing erased can be guessed from a digest.
    salt TEXT COLLATE "C" NOT NULL,
    chain TEXT COLLATE "C" NOT NULL
);

-- The sealed entries that each erasure rewrote, with their digests before and after.
CREATE TABLE audit_revisions (
    id_entry BIGINT NOT NULL,
    erasure BIGINT NOT NULL,
    replaced TEXT COLLATE "C" NOT NULL,
    digest TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (id_entry, erasure)
);

-- It has a row only within the transaction of an erasure.
CREATE TABLE erasure_under_way (
    uuid_user TEXT COLLATE "C" PRIMARY KEY NOT NULL
);

CREATE OR REPLACE FUNCTION refuse_to_alter_audit() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN
    IF TG_OP = 'UPDATE' AND EXISTS (SELECT 1 FROM erasure_under_way) THEN RETURN NEW; END IF;
    RAISE EXCEPTION 'audit entries are permanent';
END $$;
