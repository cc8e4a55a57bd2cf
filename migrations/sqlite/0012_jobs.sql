-- What is to happen later. A job is deleted once it is done.
CREATE TABLE jobs (
    uuid TEXT PRIMARY KEY NOT NULL,
    kind TEXT NOT NULL,
    -- Tells jobs of one kind apart, as the letter does for mail.
    topic TEXT NOT NULL,
    uuid_user TEXT REFERENCES users (uuid) ON DELETE CASCADE,
    -- Whose act it completes.
    uuid_actor TEXT,
    -- JSON, of the kind's own type.
    payload TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    attempts INTEGER NOT NULL,
    -- Null once it has been given up.
    due_at INTEGER,
    error TEXT
) STRICT;
CREATE INDEX jobs_by_due ON jobs (kind, due_at);
CREATE INDEX jobs_by_user ON jobs (uuid_user);

INSERT INTO jobs (uuid, kind, topic, uuid_user, uuid_actor, payload, created_at, attempts, due_at, error)
SELECT uuid, 'mail',
    CASE kind
        WHEN 'password reset' THEN 'reset'
        WHEN 'notice of a new address' THEN 'email_changed'
        WHEN 'notice of a new password' THEN 'password_changed'
        WHEN 'notice of a new factor' THEN 'factor_added'
        WHEN 'notice of a removed factor' THEN 'factor_removed'
        WHEN 'notice of a new provider' THEN 'provider_connected'
        WHEN 'request for access' THEN 'access_requested'
        WHEN 'notice of an approval' THEN 'request_approved'
        WHEN 'notice of a denial' THEN 'request_denied'
        ELSE kind
    END,
    uuid_user, uuid_issuer, '{"recipient":' || json_quote(recipient) || '}', created_at, attempts, due_at, error
FROM outbox;
DROP TABLE outbox;

INSERT INTO jobs (uuid, kind, topic, uuid_user, payload, created_at, attempts, due_at)
SELECT uuid, 'grant_end', '', uuid_user, 'null', created_at, 0, ends_at FROM grants;
