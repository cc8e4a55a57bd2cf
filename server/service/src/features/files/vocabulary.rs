//! The usual words for yes, no, active and inactive, in English, Italian, French, German and Spanish and in the exports
//! of directories and asset tools. Each is written as [`folded`] leaves it.

use super::columns::folded;

const YES: &str = "yes y true 1 si vero oui vrai ja j wahr verdadero";
const NO: &str = "no n false 0 falso non faux nein falsch";
const ACTIVE: &str = "a active enabled provisioned recovery passwordreset passwordexpired deployed \
    attivo attiva abilitato abilitata actif activee aktiv aktiviert activo activa habilitado habilitada";
const INACTIVE: &str = "d disabled inactive suspended archived deactivated deprovisioned staged lockedout offline \
    inattivo inattiva nonattivo nonattiva disattivo disattivato disattivata disabilitato disabilitata sospeso sospesa \
    bloccato cessato inactif desactive desactivee suspendu inaktiv deaktiviert gesperrt \
    inactivo inactiva desactivado desactivada deshabilitado deshabilitada suspendido bloqueado";
const TOTALS: &str = "total totals grandtotal sum totale totali totalecomplessivo totalgeneral summe gesamt gesamtergebnis totales";

fn is_in(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

fn either(yes: &str, no: &str, text: &str) -> Option<bool> {
    // Folding drops signs and points, and -1 or 1.0 is no word.
    let word = if text.contains(|mark: char| mark.is_ascii_digit()) { text.into() } else { folded(text) };
    is_in(yes, &word).then_some(true).or(is_in(no, &word).then_some(false))
}

pub fn yes_or_no(text: &str) -> Option<bool> {
    either(YES, NO, text)
}

/// Whether it says that something is active.
pub fn status(text: &str) -> Option<bool> {
    either(ACTIVE, INACTIVE, text)
}

pub fn is_total(text: &str) -> bool {
    is_in(TOTALS, &folded(text))
}
