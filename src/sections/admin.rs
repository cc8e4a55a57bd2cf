//! The Admin domain, and the sections that only Super Admins reach.

use super::{
    CODE, CUSTOMER, CUSTOMERS, DATA_PROFILE, DESCRIPTION, NAME, NOTES, OBJECTS, STATUS, VIRTUAL_DOMAIN,
    configuration,
};
use crate::{Area, Field, Kind, Menu, Ownership, Section, UserStatus, i18n::Language};

const ADMIN: Section = Section {
    area: Area::Admin,
    menu: Menu::Administration,
    ownership: Ownership::Platform,
    ..Section::USUAL
};

const ENDPOINT: Field = configuration("endpoint", "Endpoint");

const EXTERNAL_ID: Field =
    Field::text("external_id", "Directory ID").help("What a connected directory knows it by.");

const LANGUAGE: Field = Field::new("language", "Language", Kind::Choice(&Language::CHOICES));

pub(crate) const APPLIES: Field = Field::new(
    "applies",
    "Applies",
    Kind::Choice(&[("here", "Only in these places"), ("everywhere", "Everywhere")]),
)
.or(r#""everywhere""#);
pub(crate) const LISTED_SITES: Field = Field::new("sites", "Added sites", Kind::Sites).or("[]");

pub static USERS: Section = Section {
    path: "users",
    title: "Users",
    singular: "user",
    about: "Who can sign in, what they may do, and for which customers.",
    ownership: Ownership::Links,
    fields: &[
        Field::new("name", "User", Kind::UserName).required(),
        Field::new("email", "Email", Kind::Email).required().unless("kind", "service"),
        Field::text("phone", "Phone"),
        Field::text("profile", "Job title").help("Free text. It has no effect on access."),
        Field::new("active", "Status", Kind::Bool("Active", "Disabled")).or("true"),
        Field::new("verified_email", "Email status", Kind::Bool("Verified", "Not verified"))
            .or("false")
            .vouching_for("email"),
        Field::new("password", "Password", Kind::Password).secret(),
        Field::new("password_changed_at", "Password changed", Kind::DateTime).derived_from(&["password"]),
        Field::new("second_factor", "Second factor", Kind::YES_NO).or("false").derived_from(&["password"]),
        Field::new("acl", "Permissions", Kind::Acl).or("{}"),
        Field::reference("uuid_acl_override", "ACL Override", &ACL_OVERRIDES).link(),
        Field::new("customers", "Customers", Kind::Customers).or("[]").link(),
        Field::new("super", "Super User", Kind::YES_NO).derived_from(&["customers"]),
        Field::new("user_types", "Type", Kind::UserTypes).derived_from(&["acl", "customers", "added_acl"]),
        Field::new("kind", "Kind", Kind::Choice(&[("person", "Person"), ("service", "Service account")]))
            .or(r#""person""#)
            .permanent(),
        Field::new("expires_at", "Expires", Kind::DateTime),
        Field::new("added_acl", "Added permissions", Kind::Acl)
            .computed_from(&["acl"])
            .revealing(&[(&TEAMS, "acl")]),
        Field::new("temporary_until", "Temporary access until", Kind::DateTime)
            .computed_from(&["acl", "customers"]),
        EXTERNAL_ID,
        Field::new("directory", "Directory attributes", Kind::Json).revealing(&[
            (&USERS, "email"),
            (&USERS, "phone"),
            (&USERS, "active"),
            (&USERS, "display_name"),
        ]),
        Field::text("display_name", "Display name"),
        Field::text("department", "Department"),
        LANGUAGE.help("Of the console and of mail. With none, the browser decides."),
    ],
    unique: &["name"],
    columns: &[
        "name",
        "display_name",
        "email",
        "user_types",
        "customers",
        "uuid_acl_override",
        "second_factor",
        "active",
    ],
    filters: &["department", "phone", "verified_email", "kind"],
    key: "name",
    for_customer_admins: true,
    governs_access: true,
    on_dashboard: true,
    ..ADMIN
};

/// What the list of users can be filtered by, besides their fields.
pub static USER_FILTERS: [Field; 2] =
    [Field::reference("reaches", "Reaches", &CUSTOMERS), Field::reference("team", "Team", &TEAMS)];
/// The same, with their status.
pub(crate) static ALL_USER_FILTERS: [Field; 3] =
    [Field::new("status", "Status", Kind::Choice(&UserStatus::CHOICES)), USER_FILTERS[0], USER_FILTERS[1]];

/// What the list of users can show, besides their fields.
pub static USER_COLUMNS: [Field; 2] =
    [Field::text("teams", "Teams"), Field::new("last_seen", "Last seen", Kind::DateTime)];

pub static TEAMS: Section = Section {
    path: "teams",
    title: "Teams",
    singular: "team",
    about: "What every member gets on top of their own access, in some places or everywhere.",
    ownership: Ownership::Own,
    fields: &[
        NAME,
        CUSTOMER.help("Whose admins manage the team. With none, only Super Users do."),
        DESCRIPTION,
        Field::new("acl", "Permissions", Kind::Acl).or("{}"),
        Field::new("customers", "Added customers", Kind::Customers).or("[]"),
        EXTERNAL_ID,
        APPLIES,
        LISTED_SITES,
        Field::new("on_demand", "On demand", Kind::YES_NO)
            .or("false")
            .help("Members get nothing until they activate it."),
        Field::new(
            "longest_minutes",
            "Longest activation, in minutes",
            Kind::Integer { min: 1, max: 3650 * 24 * 60 },
        )
        .or("480"),
        Field::reference("uuid_identity_provider", "Identity provider", &IDENTITY_PROVIDERS)
            .help("Each sign-in through it decides whether that user is a member."),
        Field::text("provider_group", "Group at the provider")
            .help("One value of its groups claim, exactly as it is sent."),
    ],
    unique: &["uuid_customer", "name"],
    columns: &["name", "uuid_customer", "acl", "applies", "customers", "sites"],
    filters: &["on_demand"],
    for_customer_admins: true,
    governs_access: true,
    ..ADMIN
};

pub static PROBES: Section = Section {
    path: "probes",
    title: "Probes",
    singular: "probe",
    about: "The agents that collect metrics, each running on a host.",
    ownership: Ownership::Parent("uuid_host"),
    fields: &[
        NAME,
        Field::reference("uuid_host", "Host", &OBJECTS).required().tab("hosted", "Hosted Probes"),
        CUSTOMER.derived_from(&["uuid_host"]),
        Field::reference("uuid_probe_type", "Probe type", &PROBE_TYPES),
        VIRTUAL_DOMAIN,
        STATUS,
        DESCRIPTION,
        NOTES,
        DATA_PROFILE.secret(),
    ],
    columns: &["name", "uuid_host", "uuid_customer", "uuid_probe_type", "status"],
    filters: &["uuid_virtual_domain"],
    ..ADMIN
};

pub static PROBE_TYPES: Section = Section {
    path: "probe_types",
    title: "Probe Types",
    singular: "probe type",
    about: "The kinds of probe that the platform can run.",
    fields: &[
        Field::text("app_code", "App code").required(),
        Field::text("app_name", "App name"),
        ENDPOINT,
        configuration("configuration_schema", "Configuration schema"),
    ],
    unique: &["app_code"],
    columns: &["app_code", "app_name"],
    ..ADMIN
};

pub static VIRTUAL_DOMAINS: Section = Section {
    path: "virtual_domains",
    title: "Virtual Domains",
    singular: "virtual domain",
    about: "Areas of responsibility that cut across customers.",
    fields: &[CODE, STATUS, DESCRIPTION],
    unique: &["code"],
    columns: &["code", "description", "status"],
    ..ADMIN
};

pub static MESSAGES: Section = Section {
    path: "messages",
    title: "Messages",
    singular: "message",
    about: "The templates that dispatchers send.",
    fields: &[
        CODE,
        DESCRIPTION,
        Field::text("mask_mime_type", "Mask MIME type").group("Template"),
        Field::new("mask", "Mask", Kind::LongText).group("Template"),
        Field::text("additional_mask_mime_type", "Additional mask MIME type").group("Additional template"),
        Field::new("additional_mask", "Additional mask", Kind::LongText).group("Additional template"),
    ],
    unique: &["code"],
    columns: &["code", "description", "mask_mime_type"],
    ..ADMIN
};

pub static NOTIFICATION_PROVIDERS: Section = Section {
    path: "notification_providers",
    title: "Notification Providers",
    singular: "notification provider",
    about: "The gateways that messages leave through.",
    fields: &[
        Field::text("app_name", "App name").required(),
        Field::reference("uuid_notification_provider_type", "Provider type", &NOTIFICATION_PROVIDER_TYPES),
        ENDPOINT.secret(),
    ],
    columns: &["app_name", "uuid_notification_provider_type"],
    ..ADMIN
};

pub static NOTIFICATION_PROVIDER_TYPES: Section = Section {
    path: "notification_provider_types",
    title: "Notification Provider Types",
    singular: "notification provider type",
    about: "The kinds of gateway, each with the shape of its endpoint.",
    fields: &[CODE, configuration("json_schema", "JSON schema")],
    unique: &["code"],
    columns: &["code", "json_schema"],
    ..ADMIN
};

pub static SETTINGS: Section = Section {
    path: "settings",
    title: "Settings",
    singular: "settings record",
    about: "Values that apply to the whole platform, from the next request on.",
    fields: &[
        Field::text("platform_name", "Platform name")
            .required()
            .group("Platform")
            .help("Shown on every page and in mail."),
        Field::text("sign_in_notice", "Sign-in notice")
            .group("Platform")
            .help("Shown to everyone who opens the sign-in page."),
        LANGUAGE.group("Platform").help("For mail to users who have none, and for browsers that ask for another."),
        Field::new("accent_colour", "Accent colour", Kind::Colour).group("Platform").help("It is darkened or lightened where it would be hard to read."),
        Field::new("logo", "Logo", Kind::Image).group("Platform").help("PNG, JPEG or WebP, of at most 100 KiB. It stands beside the name."),
        Field::new("idle_minutes", "Idle minutes", Kind::Integer { min: 5, max: 10_080 })
            .or("480")
            .group("Signing in")
            .help("A sign-in ends after this long without a request."),
        Field::new("minimum_password_length", "Minimum password length", Kind::Integer { min: 8, max: 128 })
            .or("12")
            .group("Signing in")
            .help("Applies to passwords set from now on."),
        Field::new(
            "refuse_common_passwords",
            "Common passwords from scripts",
            Kind::Bool("Refused", "Accepted"),
        )
        .or("false")
        .group("Signing in")
        .help("The console always refuses a password that is easy to guess. This decides for the REST API."),
        Field::new(
            "second_factor_required",
            "Second factor required of",
            Kind::Choice(&[("nobody", "Nobody"), ("admins", "Admins"), ("everyone", "Everyone")]),
        )
        .or(r#""nobody""#)
        .group("Signing in")
        .help("Someone who has none can do nothing but set one up."),
        Field::new(
            "longest_grant_days",
            "Longest temporary access, in days",
            Kind::Integer { min: 1, max: 3650 },
        )
        .or("90")
        .group("Temporary access")
        .help("Applies to access given from now on."),
        Field::new("access_requests", "Access requests", Kind::Bool("On", "Off"))
            .or("false")
            .group("Temporary access")
            .help("Lets people ask for temporary access, which an admin approves."),
        Field::new("reason_required", "Reason for a change of privileges", Kind::Bool("Required", "Optional"))
            .or("false")
            .group("Audit")
            .help("In the console. Privileges are Super, the Admin toggles, Customer Admin and seeing every customer."),
    ],
    columns: &["platform_name", "sign_in_notice", "idle_minutes", "minimum_password_length"],
    singleton: true,
    ..ADMIN
};

pub static ACL_OVERRIDES: Section = Section {
    path: "acl_overrides",
    title: "ACL Overrides",
    singular: "override profile",
    about: "Profiles that overrule a user's toggles, and lock, hide or fill fields.",
    area: Area::SuperAdmin,
    menu: Menu::SuperAdmin,
    ownership: Ownership::Platform,
    fields: &[CODE, DESCRIPTION, Field::new("acl_override", "Rules", Kind::Rules).required()],
    unique: &["code"],
    columns: &["code", "description", "acl_override"],
    governs_access: true,
    ..Section::USUAL
};

pub static OWN_PRESETS: Section = Section {
    path: "presets",
    title: "Presets",
    singular: "preset",
    about: "Your own named sets of toggles, offered beside the six that are built in.",
    fields: &[
        NAME,
        Field::reference("uuid_acl_override", "ACL Override", &ACL_OVERRIDES),
        Field::new("acl", "Permissions", Kind::Acl).or("{}"),
    ],
    unique: &["name"],
    columns: &["name", "acl", "uuid_acl_override"],
    ..Section::USUAL
};

const CLIENT: &str = "OpenID Connect";
const PEOPLE: &str = "Whom it signs in";
const NEWCOMERS: &str = "People whom Keyward does not know";

pub static IDENTITY_PROVIDERS: Section = Section {
    path: "identity_providers",
    title: "Identity Providers",
    singular: "identity provider",
    about: "Single sign-on. Whoever controls a provider can sign in as its users.",
    ownership: Ownership::Own,
    fields: &[
        CODE.help("Part of the redirect address, /login/sso/CODE/callback."),
        Field::text("label", "Label").required().help("The sign-in page offers “Sign in with” this."),
        Field::new("active", "Status", Kind::Bool("Active", "Stopped"))
            .or("true")
            .help("A stopped provider signs nobody in."),
        Field::text("issuer", "Issuer").required().group(CLIENT),
        Field::text("client_id", "Client ID").required().group(CLIENT),
        Field::new("client_secret", "Client secret", Kind::Secret)
            .secret()
            .vouching_for("issuer")
            .group(CLIENT)
            .help("Never shown. Empty keeps it, unless the issuer changes."),
        Field::text("scopes", "Scopes").or(r#""openid email profile""#).group(CLIENT),
        CUSTOMER
            .group(PEOPLE)
            .help("If set, only users of this customer alone, and no admin but a Customer Admin."),
        Field::new(
            "link_by",
            "First sign-in finds its user by",
            Kind::Choice(&[
                ("invitation", "Invitation"),
                ("verified_email", "Verified email"),
                ("name", "Name"),
            ]),
        )
        .or(r#""invitation""#)
        .group(PEOPLE)
        .help("Joining by email or name ends the account's password, factors and tokens."),
        Field::new("exclusive", "Exclusive", Kind::YES_NO)
            .or("false")
            .group(PEOPLE)
            .help("Its users cannot use a password or a passkey."),
        Field::new("counts_as_second_factor", "Counts as a second factor", Kind::YES_NO)
            .or("false")
            .group(PEOPLE),
        Field::text("groups_claim", "Groups claim")
            .group(PEOPLE)
            .help("The claim that lists someone's groups, such as groups. It fills the teams that name this provider."),
        Field::new("create_users", "Create users", Kind::YES_NO)
            .or("false")
            .group(NEWCOMERS)
            .help("Needs a customer, to which they are linked."),
        Field::reference("uuid_acl_override", "ACL Override", &ACL_OVERRIDES).group(NEWCOMERS),
        Field::new("acl", "Permissions", Kind::Acl).or("{}").group(NEWCOMERS),
    ],
    unique: &["code"],
    columns: &["code", "label", "issuer", "uuid_customer", "link_by", "active"],
    needs_super_user: true,
    ..Section::USUAL
};

pub static EVENT_HOOKS: Section = Section {
    path: "event_hooks",
    title: "Event Hooks",
    singular: "event hook",
    about: "Where Keyward reports what happens, such as someone becoming a Super Admin.",
    ownership: Ownership::Platform,
    fields: &[
        NAME,
        Field::new("active", "Status", Kind::Bool("Active", "Stopped"))
            .or("true")
            .help("What happens while it is stopped is never sent."),
        Field::new("url", "Address", Kind::LongText)
            .secret()
            .help("Each event is posted to it. An active hook needs one."),
        Field::new(
            "format",
            "Format",
            Kind::Choice(&[
                ("standard", "Standard Webhooks"),
                ("slack", "Slack"),
                ("teams", "Microsoft Teams"),
            ]),
        )
        .or(r#""standard""#),
        Field::new("secret", "Signing secret", Kind::Secret).secret().help("Never shown. Empty keeps it."),
        Field::new("events", "Events", Kind::Json).or(r#"["*"]"#),
    ],
    unique: &["name"],
    columns: &["name", "format", "events", "active"],
    needs_super_user: true,
    ..Section::USUAL
};
