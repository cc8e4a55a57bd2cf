-- The named API token that a token was made with. It is no foreign key, so that Keyward can say why the token ended.
ALTER TABLE credentials ADD COLUMN uuid_parent TEXT;
CREATE INDEX credentials_by_parent ON credentials (uuid_parent) WHERE uuid_parent IS NOT NULL;

-- Tokens of service accounts that ended with their source, until they are replaced or would have expired.
CREATE TABLE ended_tokens (
    uuid TEXT PRIMARY KEY NOT NULL,
    uuid_user TEXT NOT NULL REFERENCES users (uuid) ON DELETE CASCADE,
    uuid_maker TEXT,
    name TEXT NOT NULL,
    read_only INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    used_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL,
    cause TEXT NOT NULL
) STRICT;
CREATE INDEX ended_tokens_by_user ON ended_tokens (uuid_user);

-- A provider that has been stopped keeps its customer, and vouches for nobody.
ALTER TABLE identity_providers ADD COLUMN active INTEGER NOT NULL DEFAULT 1;

-- Unknown for the reviews of earlier releases.
ALTER TABLE reviews ADD COLUMN uuid_starter TEXT;
