-- Text is compared by its bytes, as SQLite does, so both databases order and match alike.

CREATE TABLE customers (
    uuid TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    version BIGINT NOT NULL,
    created_at TEXT COLLATE "C" NOT NULL,
    updated_at TEXT COLLATE "C" NOT NULL,
    company_name TEXT COLLATE "C" NOT NULL,
    code TEXT COLLATE "C" NOT NULL,
    status TEXT COLLATE "C" NOT NULL,
    type TEXT COLLATE "C",
    profile TEXT COLLATE "C",
    notes TEXT COLLATE "C",
    address TEXT COLLATE "C",
    zip_code TEXT COLLATE "C",
    city TEXT COLLATE "C",
    state_province TEXT COLLATE "C",
    country TEXT COLLATE "C",
    vat_id TEXT COLLATE "C",
    currency TEXT COLLATE "C",
    registration_date TEXT COLLATE "C",
    paying_customer BOOLEAN
);
CREATE UNIQUE INDEX customers_key ON customers (code);
CREATE INDEX customers_in_order ON customers (lower(company_name), uuid);

CREATE TABLE acl_overrides (
    uuid TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    version BIGINT NOT NULL,
    created_at TEXT COLLATE "C" NOT NULL,
    updated_at TEXT COLLATE "C" NOT NULL,
    code TEXT COLLATE "C" NOT NULL,
    description TEXT COLLATE "C",
    acl_override TEXT COLLATE "C" NOT NULL
);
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
    uuid TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    version BIGINT NOT NULL,
    created_at TEXT COLLATE "C" NOT NULL,
    updated_at TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    -- The name with its case and compatibility forms folded away.
    name_key TEXT COLLATE "C" NOT NULL UNIQUE,
    email TEXT COLLATE "C" NOT NULL,
    phone TEXT COLLATE "C",
    profile TEXT COLLATE "C",
    active BOOLEAN NOT NULL,
    verified_email BOOLEAN NOT NULL,
    password_hash TEXT COLLATE "C",
    password_changed_at TEXT COLLATE "C",
    -- A bit for each toggle: read, create, update and delete of Main, Tracking and Admin; Super; Customer Admin.
    acl BIGINT NOT NULL,
    uuid_acl_override TEXT COLLATE "C" REFERENCES acl_overrides (uuid)
);
CREATE INDEX users_in_order ON users (lower(name), uuid);
CREATE INDEX users_by_acl_override ON users (uuid_acl_override) WHERE uuid_acl_override IS NOT NULL;

-- A user with no link sees every customer, so deleting a customer must never remove links unseen.
CREATE TABLE users_customers (
    uuid_user TEXT COLLATE "C" NOT NULL REFERENCES users (uuid) ON DELETE CASCADE,
    uuid_customer TEXT COLLATE "C" NOT NULL REFERENCES customers (uuid),
    PRIMARY KEY (uuid_user, uuid_customer)
);
CREATE INDEX users_customers_reversed ON users_customers (uuid_customer, uuid_user);

CREATE TABLE settings (
    uuid TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    version BIGINT NOT NULL,
    created_at TEXT COLLATE "C" NOT NULL,
    updated_at TEXT COLLATE "C" NOT NULL,
    platform_name TEXT COLLATE "C" NOT NULL,
    sign_in_notice TEXT COLLATE "C",
    idle_minutes BIGINT NOT NULL,
    minimum_password_length BIGINT NOT NULL
);

INSERT INTO settings (uuid, version, created_at, updated_at, platform_name, idle_minutes, minimum_password_length)
VALUES ('b7e2d914-60af-4f38-8c5b-a1c94e07d263', 1, '2026-01-01T00:00:00.000Z', '2026-01-01T00:00:00.000Z', 'Keyward', 480, 12);

-- Sign-ins, tokens and one-time links. Times are milliseconds since 1970.
CREATE TABLE credentials (
    uuid TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    -- The SHA-256 of the secret, which is itself stored nowhere.
    digest TEXT COLLATE "C" NOT NULL UNIQUE,
    kind TEXT COLLATE "C" NOT NULL,
    uuid_user TEXT COLLATE "C" REFERENCES users (uuid) ON DELETE CASCADE,
    -- Who issued a password link, or whom a sign-in is viewing as.
    uuid_other TEXT COLLATE "C",
    name TEXT COLLATE "C" NOT NULL,
    read_only BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    used_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX credentials_by_user ON credentials (uuid_user);
CREATE INDEX credentials_by_expiry ON credentials (expires_at);

CREATE TABLE sign_in_failures (
    -- The SHA-256 of an account, an address, or both.
    subject TEXT COLLATE "C" PRIMARY KEY NOT NULL,
    failures BIGINT NOT NULL,
    blocked_until BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX sign_in_failures_by_expiry ON sign_in_failures (expires_at);

-- Entries outlive what they speak of, so nothing here is a foreign key.
CREATE TABLE audit (
    id BIGINT PRIMARY KEY NOT NULL,
    at TEXT COLLATE "C" NOT NULL,
    actor TEXT COLLATE "C" NOT NULL,
    uuid_actor TEXT COLLATE "C",
    action TEXT COLLATE "C" NOT NULL,
    section TEXT COLLATE "C" NOT NULL,
    record_key TEXT COLLATE "C" NOT NULL,
    uuid_record TEXT COLLATE "C",
    -- The other end of a link.
    other_section TEXT COLLATE "C",
    uuid_other TEXT COLLATE "C",
    -- Whether the record was readable in every scope. Otherwise audit_customers says in which.
    shared BOOLEAN NOT NULL,
    values_before TEXT COLLATE "C",
    values_after TEXT COLLATE "C",
    detail TEXT COLLATE "C"
);
CREATE INDEX audit_by_key ON audit (record_key, id);
CREATE INDEX audit_by_other ON audit (uuid_other, id) WHERE uuid_other IS NOT NULL;
CREATE INDEX audit_by_actor ON audit (uuid_actor, id);
CREATE FUNCTION refuse_to_alter_audit() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN RAISE EXCEPTION 'audit entries are permanent'; END $$;
CREATE TRIGGER audit_is_permanent BEFORE UPDATE OR DELETE ON audit
FOR EACH ROW EXECUTE FUNCTION refuse_to_alter_audit();

CREATE TABLE audit_customers (
    id_entry BIGINT NOT NULL REFERENCES audit (id),
    uuid_customer TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (id_entry, uuid_customer)
);
CREATE INDEX audit_customers_reversed ON audit_customers (uuid_customer, id_entry);

-- When each user last signed in or used a token. Apart from users, since it is no change to them.
CREATE TABLE user_activity (
    uuid_user TEXT COLLATE "C" PRIMARY KEY NOT NULL REFERENCES users (uuid) ON DELETE CASCADE,
    seen_at BIGINT NOT NULL
);
