//! What other systems call Keyward's fields: directories, asset tools, and people who write Italian, French, German or
//! Spanish.

use keyward_model::{Section, import::Mapping};

use super::columns::{self, folded};

/// Where a field's own name ranks among the others.
const OWN: &str = "*";
/// Stands for every section.
const ANY: &str = "";

const EMAIL: &str = "mail emailaddress primaryemail workemail indirizzoemail indirizzomail postaelettronica posta \
    indirizzodipostaelettronica courriel adresseemail adressemail mel emailadresse mailadresse correo correoelectronico";
const PHONE: &str = "mobile mobilephone telephonenumber workphone officephone primaryphone phonenumber telefono cellulare \
    telephone portable telefon telefonnummer handy movil tel";
const FIRST_NAME: &str = "givenname firstname nome prenom vorname nombre";
const LAST_NAME: &str =
    "surname lastname familyname sn cognome nomdefamille nom nachname familienname apellidos apellido";
const NAME: &str = "nome nom bezeichnung nombre";
const CUSTOMER: &str = "tenant company cliente azienda societa client societe entreprise kunde firma empresa";

/// A section, a field, and its names as [`folded`] leaves them, the likeliest first. The first line that fits counts. A
/// field that is not here has only its own name.
const NAMES: &[(&str, &str, &[&str])] = &[
    (
        "users",
        "name",
        &[
            "userprincipalname samaccountname login username uid nomeutente utente identifiant nomdutilisateur utilisateur \
             benutzername benutzer anmeldename nombredeusuario usuario * email",
            EMAIL,
        ],
    ),
    ("users", "email", &[OWN, EMAIL, "userprincipalname login username"]),
    ("users", "phone", &[OWN, PHONE]),
    (
        "users",
        "display_name",
        &["* fullname nomecompleto nomeecognome nominativo nomcomplet anzeigename nombrecompleto"],
    ),
    ("users", Mapping::NAME_PARTS[0], &[FIRST_NAME]),
    ("users", Mapping::NAME_PARTS[1], &[LAST_NAME]),
    ("users", "department", &["* reparto dipartimento ufficio service departement abteilung departamento"]),
    (
        "users",
        "profile",
        &["jobtitle title employeetitle qualifica mansione fonction poste position cargo puesto *"],
    ),
    ("users", Mapping::PRESET, &["preset role ruolo rolle rol"]),
    (
        "users",
        "active",
        &[
            "* accountenabled enabled activated accountstatus useraccountcontrol attivo abilitato stato actif statut etat \
           aktiv aktiviert activo estado",
        ],
    ),
    (
        "users",
        Mapping::DISABLED,
        &[
            "blocksignin blockcredential blocked disabled accountdisabled suspended inactive disabilitato disattivato bloccato \
           sospeso desactive bloque inactif gesperrt deaktiviert inaktiv bloqueado desactivado inactivo",
        ],
    ),
    (
        "users",
        "expires_at",
        &[
            "* accountexpirationdate accountexpires expirationdate expirydate expiry expiration enddate validuntil \
           terminationdate employeeleavedatetime scadenza datadiscadenza datascadenza datafine datacessazione datedexpiration \
           datedefin ablaufdatum gultigbis austrittsdatum caducidad fechadecaducidad vencimiento fechadebaja",
        ],
    ),
    (
        "customers",
        "company_name",
        &["* ragionesociale raisonsociale firmenname razonsocial", CUSTOMER, "name", NAME],
    ),
    ("sites", "code", &["* name site codice codigo sede sito standort sitio", NAME]),
    ("contacts", "name", &[FIRST_NAME, OWN]),
    ("contacts", "surname", &[OWN, LAST_NAME]),
    ("contacts", "principal_email", &["email", EMAIL, OWN]),
    ("contacts", "phone_number", &["* phone", PHONE]),
    ("objects", "name", &["* assetname itemname hostname devicename", NAME, "assettag"]),
    ("objects", "profile", &["* role devicerole category ruolo categoria categorie kategorie"]),
    ("objects", "description", &["* descrizione beschreibung descripcion notes comments note"]),
    ("objects", "ip_cidr", &["* ipaddress primaryip ip indirizzoip adresseip ipadresse direccionip"]),
    (ANY, Section::OWNER, &[OWN, CUSTOMER]),
    (ANY, "name", &[OWN, NAME]),
    (ANY, "code", &["* codice kurzel codigo"]),
    (ANY, "status", &["* stato statut etat zustand estado"]),
    (ANY, "description", &["* descrizione beschreibung descripcion"]),
    (ANY, "notes", &["* note remarques notizen bemerkungen notas"]),
    (ANY, "address", &["* indirizzo adresse anschrift direccion"]),
    (ANY, "city", &["* citta comune ville stadt ort ciudad"]),
    (ANY, "country", &["* paese nazione pays land pais"]),
    (ANY, "uuid_site", &["* sede sito standort sitio"]),
];

fn is_of(section: &Section, &(path, target, _): &(&str, &str, &[&str])) -> bool {
    path == section.path || (path == ANY && section.field(target).is_some())
}

fn names(section: &Section, target: &str) -> impl Iterator<Item = &'static str> + use<> {
    let line = NAMES.iter().find(|line| line.1 == target && is_of(section, line));
    line.map_or(&[OWN][..], |line| line.2).iter().flat_map(|names| names.split(' '))
}

/// Entra ID writes `User name [userPrincipalName] Required`, and Google `Email Address [Required]`.
fn name_in(header: &str) -> String {
    let (words, rest) = header.split_once('[').unwrap_or((header, ""));
    let (words, attribute) = (folded(words), folded(rest.split(']').next().unwrap_or_default()));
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
    NAMES.iter().any(|line| is_of(section, line) && rank(section, line.1, header).is_some())
}

/// Active Directory's flags, one of which says that the account is disabled.
pub fn is_account_control(header: &str) -> bool {
    name_in(header) == "useraccountcontrol"
}

pub fn could_end_access(section: &Section, header: &str) -> bool {
    section.field("expires_at").is_some()
        && ["active", Mapping::DISABLED, "expires_at"]
            .iter()
            .any(|target| rank(section, target, header).is_some())
}

pub fn is_secret(section: &Section, header: &str) -> bool {
    const PARTS: &str = "password passwd passwort pwd passphrase secret kennwort motdepasse contrasena senha paroladordine parolachiave";
    // These are also parts of harmless words.
    const WORDS: &str = "mdp pw psw pass passe clave pin";
    let is_ours = columns::named(section, header).is_some_and(|field| !field.kind.is_write_only());
    let (whole, mut words) = (folded(header), header.split(|mark: char| !mark.is_alphabetic()).map(folded));
    !is_ours
        && (PARTS.split(' ').any(|part| whole.contains(part))
            || words.any(|word| WORDS.split(' ').any(|known| known == word)))
}
