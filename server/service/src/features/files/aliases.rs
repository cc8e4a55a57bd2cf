//! What directories and asset tools call Keyward's fields.

use keyward_model::{Section, import::Mapping};

use super::columns::{self, plain};

/// Where a field's own name ranks among the others.
const OWN: &str = "*";

/// A section, a field, and its names without spaces or capitals, the likeliest first. A field that is not here
/// has only its own.
const NAMES: &[(&str, &str, &str)] = &[
    (
        "users",
        "name",
        "userprincipalname samaccountname login username uid * email mail emailaddress primaryemail workemail",
    ),
    ("users", "email", "* mail emailaddress primaryemail workemail userprincipalname login username"),
    ("users", "phone", "* mobile mobilephone telephonenumber workphone officephone primaryphone phonenumber"),
    ("users", "display_name", "* fullname"),
    ("users", "profile", "jobtitle title employeetitle *"),
    ("users", "active", "* accountenabled enabled activated accountstatus"),
    (
        "users",
        Mapping::DISABLED,
        "blocksignin blockcredential blocked disabled accountdisabled suspended inactive",
    ),
    ("customers", "company_name", "* company tenant name"),
    ("sites", "code", "* name site"),
    ("sites", Section::OWNER, "* tenant company"),
    ("contacts", "name", "givenname firstname *"),
    ("contacts", "surname", "* lastname familyname"),
    ("contacts", "principal_email", "email mail emailaddress primaryemail *"),
    ("contacts", "phone_number", "* phone telephonenumber workphone officephone"),
    ("objects", "name", "* assetname itemname hostname devicename assettag"),
    ("objects", Section::OWNER, "* tenant company"),
    ("objects", "profile", "* role devicerole category"),
    ("objects", "description", "* notes comments"),
    ("objects", "ip_cidr", "* ipaddress primaryip ip"),
];

fn names(section: &Section, target: &str) -> impl Iterator<Item = &'static str> + use<> {
    NAMES
        .iter()
        .find(|names| (names.0, names.1) == (section.path, target))
        .map_or(OWN, |names| names.2)
        .split(' ')
}

/// Entra ID writes `User name [userPrincipalName] Required`, and Google `Email Address [Required]`.
fn name_in(header: &str) -> String {
    let (words, rest) = header.split_once('[').unwrap_or((header, ""));
    let (words, attribute) = (plain(words), plain(rest.split(']').next().unwrap_or_default()));
    match attribute.as_str() {
        // Its attribute is `accountEnabled`, and it means the opposite.
        _ if words.starts_with("blocksignin") => "blocksignin".into(),
        "" | "required" | "readonly" | "uploadonly" => words,
        _ => attribute,
    }
}

/// How likely a column is to be for this field, if at all. Lower is likelier.
pub fn rank(section: &Section, target: &str, header: &str) -> Option<usize> {
    let name = name_in(header);
    let is_own = || columns::named(section, &name).is_some_and(|field| field.name == target);
    names(section, target).position(|known| if known == OWN { is_own() } else { known == name })
}

pub fn is_known(section: &Section, header: &str) -> bool {
    NAMES.iter().any(|names| names.0 == section.path && rank(section, names.1, header).is_some())
}

pub fn is_secret(section: &Section, header: &str) -> bool {
    let is_ours = columns::named(section, header).is_some_and(|field| !field.kind.is_write_only());
    let header = plain(header);
    !is_ours
        && [
            "password",
            "passwd",
            "passwort",
            "pwd",
            "passphrase",
            "secret",
            "kennwort",
            "motdepasse",
            "contraseña",
            "senha",
        ]
        .iter()
        .any(|word| header.contains(word))
}
