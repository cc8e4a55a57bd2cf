CREATE TABLE probe_types (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    app_code TEXT NOT NULL,
    app_name TEXT,
    endpoint TEXT,
    configuration_schema TEXT
) STRICT;
CREATE UNIQUE INDEX probe_types_key ON probe_types (app_code);
CREATE INDEX probe_types_in_order ON probe_types (lower(app_code), uuid);

CREATE TABLE virtual_domains (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    code TEXT NOT NULL,
    status TEXT NOT NULL,
    description TEXT
) STRICT;
CREATE UNIQUE INDEX virtual_domains_key ON virtual_domains (code);
CREATE INDEX virtual_domains_in_order ON virtual_domains (lower(code), uuid);

CREATE TABLE messages (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    code TEXT NOT NULL,
    description TEXT,
    mask_mime_type TEXT,
    mask TEXT,
    additional_mask_mime_type TEXT,
    additional_mask TEXT
) STRICT;
CREATE UNIQUE INDEX messages_key ON messages (code);
CREATE INDEX messages_in_order ON messages (lower(code), uuid);

CREATE TABLE notification_provider_types (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    code TEXT NOT NULL,
    json_schema TEXT
) STRICT;
CREATE UNIQUE INDEX notification_provider_types_key ON notification_provider_types (code);
CREATE INDEX notification_provider_types_in_order ON notification_provider_types (lower(code), uuid);

CREATE TABLE notification_providers (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    app_name TEXT NOT NULL,
    uuid_notification_provider_type TEXT REFERENCES notification_provider_types (uuid),
    endpoint TEXT
) STRICT;
CREATE INDEX notification_providers_in_order ON notification_providers (lower(app_name), uuid);
CREATE INDEX notification_providers_by_notification_provider_type ON notification_providers (uuid_notification_provider_type) WHERE uuid_notification_provider_type IS NOT NULL;

CREATE TABLE sites (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    code TEXT NOT NULL,
    uuid_customer TEXT NOT NULL REFERENCES customers (uuid),
    status TEXT NOT NULL,
    type TEXT,
    description TEXT,
    notes TEXT,
    address TEXT,
    zip_code TEXT,
    city TEXT,
    state_province TEXT,
    country TEXT
) STRICT;
CREATE UNIQUE INDEX sites_key ON sites (code, uuid_customer);
CREATE INDEX sites_in_order ON sites (lower(code), uuid);
CREATE INDEX sites_in_scope ON sites (uuid_customer, lower(code), uuid);

CREATE TABLE contacts (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    surname TEXT NOT NULL,
    uuid_customer TEXT REFERENCES customers (uuid),
    type TEXT,
    birthday TEXT,
    notes TEXT,
    qualification TEXT,
    company TEXT,
    department TEXT,
    principal_email TEXT,
    secondary_email TEXT,
    phone_number TEXT,
    principal_mobile_number TEXT,
    secondary_mobile_number TEXT
) STRICT;
CREATE INDEX contacts_in_order ON contacts (lower(name), uuid);
CREATE INDEX contacts_in_scope ON contacts (uuid_customer, lower(name), uuid);

CREATE TABLE "groups" (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    uuid_site TEXT NOT NULL REFERENCES sites (uuid),
    uuid_customer TEXT REFERENCES customers (uuid),
    uuid_virtual_domain TEXT REFERENCES virtual_domains (uuid),
    uuid_parent TEXT REFERENCES "groups" (uuid) DEFERRABLE INITIALLY DEFERRED,
    type TEXT,
    status TEXT NOT NULL,
    description TEXT,
    automata_domain TEXT
) STRICT;
CREATE UNIQUE INDEX groups_key ON "groups" (name, uuid_site, COALESCE(uuid_virtual_domain, ''));
CREATE INDEX groups_in_order ON "groups" (lower(name), uuid);
CREATE INDEX groups_by_site ON "groups" (uuid_site);
CREATE INDEX groups_in_scope ON "groups" (uuid_customer, lower(name), uuid);
CREATE INDEX groups_by_virtual_domain ON "groups" (uuid_virtual_domain) WHERE uuid_virtual_domain IS NOT NULL;
CREATE INDEX groups_by_parent ON "groups" (uuid_parent) WHERE uuid_parent IS NOT NULL;

CREATE TABLE objects (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    uuid_customer TEXT REFERENCES customers (uuid),
    profile TEXT,
    status TEXT NOT NULL,
    feedback_for_operator TEXT,
    description TEXT,
    ip_cidr TEXT,
    data_profile TEXT,
    automata_domain TEXT
) STRICT;
CREATE UNIQUE INDEX objects_key ON objects (name, COALESCE(uuid_customer, ''));
CREATE INDEX objects_in_order ON objects (lower(name), uuid);
CREATE INDEX objects_in_scope ON objects (uuid_customer, lower(name), uuid);

CREATE TABLE metric_types (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    uuid_object TEXT NOT NULL REFERENCES objects (uuid),
    uuid_customer TEXT REFERENCES customers (uuid),
    profile TEXT,
    status TEXT NOT NULL,
    feedback_for_operator TEXT,
    description TEXT,
    data_profile TEXT,
    automata_domain TEXT
) STRICT;
CREATE UNIQUE INDEX metric_types_key ON metric_types (name, uuid_object);
CREATE INDEX metric_types_in_order ON metric_types (lower(name), uuid);
CREATE INDEX metric_types_by_object ON metric_types (uuid_object);
CREATE INDEX metric_types_in_scope ON metric_types (uuid_customer, lower(name), uuid);

CREATE TABLE metrics (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    uuid_metric_type TEXT NOT NULL REFERENCES metric_types (uuid),
    uuid_customer TEXT REFERENCES customers (uuid),
    profile TEXT,
    status TEXT NOT NULL,
    feedback_for_operator TEXT,
    description TEXT,
    data_profile TEXT,
    automata_domain TEXT
) STRICT;
CREATE UNIQUE INDEX metrics_key ON metrics (name, uuid_metric_type);
CREATE INDEX metrics_in_order ON metrics (lower(name), uuid);
CREATE INDEX metrics_by_metric_type ON metrics (uuid_metric_type);
CREATE INDEX metrics_in_scope ON metrics (uuid_customer, lower(name), uuid);

CREATE TABLE services (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    uuid_customer TEXT NOT NULL REFERENCES customers (uuid),
    profile TEXT,
    status TEXT NOT NULL,
    uuid_parent TEXT REFERENCES services (uuid) DEFERRABLE INITIALLY DEFERRED,
    description TEXT,
    rule TEXT,
    automata_domain TEXT
) STRICT;
CREATE UNIQUE INDEX services_key ON services (name, uuid_customer, COALESCE(profile, ''));
CREATE INDEX services_in_order ON services (lower(name), uuid);
CREATE INDEX services_in_scope ON services (uuid_customer, lower(name), uuid);
CREATE INDEX services_by_parent ON services (uuid_parent) WHERE uuid_parent IS NOT NULL;

CREATE TABLE calendars (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    uuid_customer TEXT REFERENCES customers (uuid),
    timezone TEXT,
    type TEXT,
    local_public_holidays INTEGER,
    mon_int1_start TEXT,
    mon_int1_end TEXT,
    mon_int2_start TEXT,
    mon_int2_end TEXT,
    tue_int1_start TEXT,
    tue_int1_end TEXT,
    tue_int2_start TEXT,
    tue_int2_end TEXT,
    wed_int1_start TEXT,
    wed_int1_end TEXT,
    wed_int2_start TEXT,
    wed_int2_end TEXT,
    thu_int1_start TEXT,
    thu_int1_end TEXT,
    thu_int2_start TEXT,
    thu_int2_end TEXT,
    fri_int1_start TEXT,
    fri_int1_end TEXT,
    fri_int2_start TEXT,
    fri_int2_end TEXT,
    sat_int1_start TEXT,
    sat_int1_end TEXT,
    sat_int2_start TEXT,
    sat_int2_end TEXT,
    sun_int1_start TEXT,
    sun_int1_end TEXT,
    sun_int2_start TEXT,
    sun_int2_end TEXT,
    ical TEXT
) STRICT;
CREATE UNIQUE INDEX calendars_key ON calendars (name, COALESCE(uuid_customer, ''));
CREATE INDEX calendars_in_order ON calendars (lower(name), uuid);
CREATE INDEX calendars_in_scope ON calendars (uuid_customer, lower(name), uuid);

CREATE TABLE downtimes (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    code TEXT NOT NULL,
    uuid_customer TEXT REFERENCES customers (uuid),
    status TEXT NOT NULL,
    description TEXT,
    "start" TEXT,
    "end" TEXT,
    uuid_calendar TEXT REFERENCES calendars (uuid),
    country TEXT,
    state_province TEXT
) STRICT;
CREATE INDEX downtimes_in_order ON downtimes (lower(code), uuid);
CREATE INDEX downtimes_in_scope ON downtimes (uuid_customer, lower(code), uuid);
CREATE INDEX downtimes_by_calendar ON downtimes (uuid_calendar) WHERE uuid_calendar IS NOT NULL;

CREATE TABLE dispatchers (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    code TEXT NOT NULL,
    uuid_customer TEXT REFERENCES customers (uuid),
    status TEXT NOT NULL,
    tag TEXT,
    description TEXT,
    uuid_message TEXT REFERENCES messages (uuid),
    uuid_notification_provider TEXT REFERENCES notification_providers (uuid),
    delay INTEGER,
    remember_it INTEGER,
    uuid_calendar TEXT REFERENCES calendars (uuid),
    country TEXT,
    state_province TEXT,
    data_profile TEXT
) STRICT;
CREATE UNIQUE INDEX dispatchers_key ON dispatchers (code, COALESCE(uuid_customer, ''));
CREATE INDEX dispatchers_in_order ON dispatchers (lower(code), uuid);
CREATE INDEX dispatchers_in_scope ON dispatchers (uuid_customer, lower(code), uuid);
CREATE INDEX dispatchers_by_message ON dispatchers (uuid_message) WHERE uuid_message IS NOT NULL;
CREATE INDEX dispatchers_by_notification_provider ON dispatchers (uuid_notification_provider) WHERE uuid_notification_provider IS NOT NULL;
CREATE INDEX dispatchers_by_calendar ON dispatchers (uuid_calendar) WHERE uuid_calendar IS NOT NULL;

CREATE TABLE probes (
    uuid TEXT PRIMARY KEY NOT NULL,
    version INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    name TEXT NOT NULL,
    uuid_host TEXT NOT NULL REFERENCES objects (uuid),
    uuid_customer TEXT REFERENCES customers (uuid),
    uuid_probe_type TEXT REFERENCES probe_types (uuid),
    uuid_virtual_domain TEXT REFERENCES virtual_domains (uuid),
    status TEXT NOT NULL,
    description TEXT,
    notes TEXT,
    data_profile TEXT
) STRICT;
CREATE INDEX probes_in_order ON probes (lower(name), uuid);
CREATE INDEX probes_by_host ON probes (uuid_host);
CREATE INDEX probes_in_scope ON probes (uuid_customer, lower(name), uuid);
CREATE INDEX probes_by_probe_type ON probes (uuid_probe_type) WHERE uuid_probe_type IS NOT NULL;
CREATE INDEX probes_by_virtual_domain ON probes (uuid_virtual_domain) WHERE uuid_virtual_domain IS NOT NULL;

CREATE TABLE objects_groups (
    uuid_object TEXT NOT NULL REFERENCES objects (uuid),
    uuid_group TEXT NOT NULL REFERENCES "groups" (uuid),
    PRIMARY KEY (uuid_object, uuid_group)
) STRICT, WITHOUT ROWID;
CREATE INDEX objects_groups_reversed ON objects_groups (uuid_group, uuid_object);

CREATE TABLE services_metrics (
    uuid_service TEXT NOT NULL REFERENCES services (uuid),
    uuid_metric TEXT NOT NULL REFERENCES metrics (uuid),
    PRIMARY KEY (uuid_service, uuid_metric)
) STRICT, WITHOUT ROWID;
CREATE INDEX services_metrics_reversed ON services_metrics (uuid_metric, uuid_service);

CREATE TABLE contacts_sites (
    uuid_contact TEXT NOT NULL REFERENCES contacts (uuid),
    uuid_site TEXT NOT NULL REFERENCES sites (uuid),
    type TEXT,
    PRIMARY KEY (uuid_contact, uuid_site)
) STRICT, WITHOUT ROWID;
CREATE INDEX contacts_sites_reversed ON contacts_sites (uuid_site, uuid_contact);

CREATE TABLE probes_objects (
    uuid_probe TEXT NOT NULL REFERENCES probes (uuid),
    uuid_object TEXT NOT NULL REFERENCES objects (uuid),
    PRIMARY KEY (uuid_probe, uuid_object)
) STRICT, WITHOUT ROWID;
CREATE INDEX probes_objects_reversed ON probes_objects (uuid_object, uuid_probe);

CREATE TABLE downtimes_groups (
    uuid_downtime TEXT NOT NULL REFERENCES downtimes (uuid),
    uuid_group TEXT NOT NULL REFERENCES "groups" (uuid),
    PRIMARY KEY (uuid_downtime, uuid_group)
) STRICT, WITHOUT ROWID;
CREATE INDEX downtimes_groups_reversed ON downtimes_groups (uuid_group, uuid_downtime);

CREATE TABLE downtimes_objects (
    uuid_downtime TEXT NOT NULL REFERENCES downtimes (uuid),
    uuid_object TEXT NOT NULL REFERENCES objects (uuid),
    PRIMARY KEY (uuid_downtime, uuid_object)
) STRICT, WITHOUT ROWID;
CREATE INDEX downtimes_objects_reversed ON downtimes_objects (uuid_object, uuid_downtime);

CREATE TABLE downtimes_metric_types (
    uuid_downtime TEXT NOT NULL REFERENCES downtimes (uuid),
    uuid_metric_type TEXT NOT NULL REFERENCES metric_types (uuid),
    PRIMARY KEY (uuid_downtime, uuid_metric_type)
) STRICT, WITHOUT ROWID;
CREATE INDEX downtimes_metric_types_reversed ON downtimes_metric_types (uuid_metric_type, uuid_downtime);

CREATE TABLE downtimes_metrics (
    uuid_downtime TEXT NOT NULL REFERENCES downtimes (uuid),
    uuid_metric TEXT NOT NULL REFERENCES metrics (uuid),
    PRIMARY KEY (uuid_downtime, uuid_metric)
) STRICT, WITHOUT ROWID;
CREATE INDEX downtimes_metrics_reversed ON downtimes_metrics (uuid_metric, uuid_downtime);

CREATE TABLE downtimes_services (
    uuid_downtime TEXT NOT NULL REFERENCES downtimes (uuid),
    uuid_service TEXT NOT NULL REFERENCES services (uuid),
    PRIMARY KEY (uuid_downtime, uuid_service)
) STRICT, WITHOUT ROWID;
CREATE INDEX downtimes_services_reversed ON downtimes_services (uuid_service, uuid_downtime);

CREATE TABLE dispatchers_groups (
    uuid_dispatcher TEXT NOT NULL REFERENCES dispatchers (uuid),
    uuid_group TEXT NOT NULL REFERENCES "groups" (uuid),
    PRIMARY KEY (uuid_dispatcher, uuid_group)
) STRICT, WITHOUT ROWID;
CREATE INDEX dispatchers_groups_reversed ON dispatchers_groups (uuid_group, uuid_dispatcher);

CREATE TABLE dispatchers_objects (
    uuid_dispatcher TEXT NOT NULL REFERENCES dispatchers (uuid),
    uuid_object TEXT NOT NULL REFERENCES objects (uuid),
    PRIMARY KEY (uuid_dispatcher, uuid_object)
) STRICT, WITHOUT ROWID;
CREATE INDEX dispatchers_objects_reversed ON dispatchers_objects (uuid_object, uuid_dispatcher);

CREATE TABLE dispatchers_metric_types (
    uuid_dispatcher TEXT NOT NULL REFERENCES dispatchers (uuid),
    uuid_metric_type TEXT NOT NULL REFERENCES metric_types (uuid),
    PRIMARY KEY (uuid_dispatcher, uuid_metric_type)
) STRICT, WITHOUT ROWID;
CREATE INDEX dispatchers_metric_types_reversed ON dispatchers_metric_types (uuid_metric_type, uuid_dispatcher);

CREATE TABLE dispatchers_metrics (
    uuid_dispatcher TEXT NOT NULL REFERENCES dispatchers (uuid),
    uuid_metric TEXT NOT NULL REFERENCES metrics (uuid),
    PRIMARY KEY (uuid_dispatcher, uuid_metric)
) STRICT, WITHOUT ROWID;
CREATE INDEX dispatchers_metrics_reversed ON dispatchers_metrics (uuid_metric, uuid_dispatcher);

CREATE TABLE dispatchers_services (
    uuid_dispatcher TEXT NOT NULL REFERENCES dispatchers (uuid),
    uuid_service TEXT NOT NULL REFERENCES services (uuid),
    PRIMARY KEY (uuid_dispatcher, uuid_service)
) STRICT, WITHOUT ROWID;
CREATE INDEX dispatchers_services_reversed ON dispatchers_services (uuid_service, uuid_dispatcher);
