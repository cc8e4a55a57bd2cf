CREATE TABLE customers (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    company_name TEXT NOT NULL,
    code TEXT NOT NULL,
    status TEXT NOT NULL,
    type TEXT,
    profile TEXT,
    notes TEXT,
    address TEXT,
    zip_code TEXT,
    city TEXT,
    state_province TEXT,
    country TEXT,
    vat_id TEXT,
    currency TEXT,
    registration_date TEXT,
    paying_customer INTEGER
) STRICT;
CREATE UNIQUE INDEX customers_key ON customers (code);
CREATE INDEX customers_in_order ON customers (lower(company_name), uuid);

CREATE TABLE acl_overrides (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    code TEXT NOT NULL,
    description TEXT,
    acl_override TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX acl_overrides_key ON acl_overrides (code);
CREATE INDEX acl_overrides_in_order ON acl_overrides (lower(code), uuid);

INSERT INTO acl_overrides (uuid, version, created_at, updated_at, code, description, acl_override) VALUES (
'5f0c8a3e-7b1d-4c62-9a45-3d2e1f6b8c70', 1, '2026-01-01T00:00:00.000Z', '2026-01-01T00:00:00.000Z',
'hide-configuration', 'Hides configuration fields wherever they appear.',
'{"/objects/":{"fields":[{"key":"ip_cidr","hidden":true},{"key":"data_profile","hidden":true},{"key":"automata_domain","hidden":true}]},
"/metric_types/":{"fields":[{"key":"data_profile","hidden":true},{"key":"automata_domain","hidden":true}]},
"/metrics/":{"fields":[{"key":"data_profile","hidden":true},{"key":"automata_domain","hidden":true}]},
"/dispatchers/":{"fields":[{"key":"data_profile","hidden":true}]},
"/probes/":{"fields":[{"key":"data_profile","hidden":true}]},
"/groups/":{"fields":[{"key":"automata_domain","hidden":true}]},
"/services/":{"fields":[{"key":"automata_domain","hidden":true},{"key":"rule","hidden":true}]},
"/probe_types/":{"fields":[{"key":"endpoint","hidden":true}]},
"/notification_providers/":{"fields":[{"key":"endpoint","hidden":true}]}}');

CREATE TABLE users (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    -- The name with its case and compatibility forms folded away.
    name_key TEXT NOT NULL UNIQUE,
    email TEXT NOT NULL,
    phone TEXT,
    profile TEXT,
    active INTEGER NOT NULL,
    verified_email INTEGER NOT NULL,
    password_hash TEXT,
    password_changed_at TEXT,
    -- A bit for each toggle: read, create, update and delete of Main, Tracking and Admin; Super; Customer Admin.
    acl INTEGER NOT NULL,
    uuid_acl_override TEXT REFERENCES acl_overrides (uuid)
) STRICT;
CREATE INDEX users_in_order ON users (lower(name), uuid);
CREATE INDEX users_by_acl_override ON users (uuid_acl_override) WHERE uuid_acl_override IS NOT NULL;

-- A user with no link sees every customer, so deleting a customer must never remove links unseen.
CREATE TABLE users_customers (
    uuid_user TEXT NOT NULL REFERENCES users (uuid) ON DELETE CASCADE,
    uuid_customer TEXT NOT NULL REFERENCES customers (uuid),
    PRIMARY KEY (uuid_user, uuid_customer)
) STRICT, WITHOUT ROWID;
CREATE INDEX users_customers_reversed ON users_customers (uuid_customer, uuid_user);

CREATE TABLE settings (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    platform_name TEXT NOT NULL,
    sign_in_notice TEXT,
    idle_minutes INTEGER NOT NULL,
    minimum_password_length INTEGER NOT NULL
) STRICT;

INSERT INTO settings (uuid, version, created_at, updated_at, platform_name, idle_minutes, minimum_password_length)
VALUES ('b7e2d914-60af-4f38-8c5b-a1c94e07d263', 1, '2026-01-01T00:00:00.000Z', '2026-01-01T00:00:00.000Z', 'Keyward', 480, 12);

-- Sign-ins, tokens and one-time links. Times are milliseconds since 1970.
CREATE TABLE credentials (
    uuid TEXT PRIMARY KEY NOT NULL,
    -- The SHA-256 of the secret, which is itself stored nowhere.
    digest TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    uuid_user TEXT REFERENCES users (uuid) ON DELETE CASCADE,
    -- Who issued a password link, or whom a sign-in is viewing as.
    uuid_other TEXT,
    name TEXT NOT NULL,
    read_only INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    used_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
CREATE INDEX credentials_by_user ON credentials (uuid_user);
CREATE INDEX credentials_by_expiry ON credentials (expires_at);

CREATE TABLE sign_in_failures (
    -- The SHA-256 of an account, an address, or both.
    subject TEXT PRIMARY KEY NOT NULL,
    failures INTEGER NOT NULL,
    blocked_until INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX sign_in_failures_by_expiry ON sign_in_failures (expires_at);

-- Entries outlive what they speak of, so nothing here is a foreign key.
CREATE TABLE audit (
    id INTEGER PRIMARY KEY NOT NULL,
    at TEXT NOT NULL,
    actor TEXT NOT NULL,
    uuid_actor TEXT,
    action TEXT NOT NULL,
    section TEXT NOT NULL,
    record_key TEXT NOT NULL,
    uuid_record TEXT,
    -- The other end of a link.
    other_section TEXT,
    uuid_other TEXT,
    -- Whether the record was readable in every scope. Otherwise audit_customers says in which.
    shared INTEGER NOT NULL,
    values_before TEXT,
    values_after TEXT,
    detail TEXT
) STRICT;
CREATE INDEX audit_by_key ON audit (record_key, id);
CREATE INDEX audit_by_other ON audit (uuid_other, id) WHERE uuid_other IS NOT NULL;
CREATE INDEX audit_by_actor ON audit (uuid_actor, id);
CREATE TRIGGER audit_refuses_update BEFORE UPDATE ON audit
BEGIN SELECT RAISE(ABORT, 'audit entries are permanent'); END;
CREATE TRIGGER audit_refuses_delete BEFORE DELETE ON audit
BEGIN SELECT RAISE(ABORT, 'audit entries are permanent'); END;

CREATE TABLE audit_customers (
    id_entry INTEGER NOT NULL REFERENCES audit (id),
    uuid_customer TEXT NOT NULL,
    PRIMARY KEY (id_entry, uuid_customer)
) STRICT, WITHOUT ROWID;
CREATE INDEX audit_customers_reversed ON audit_customers (uuid_customer, id_entry);

-- When each user last signed in or used a token. Apart from users, since it is no change to them.
CREATE TABLE user_activity (
    uuid_user TEXT PRIMARY KEY NOT NULL REFERENCES users (uuid) ON DELETE CASCADE,
    seen_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
