//! The names of the sample company's customers and people. All of them are invented.

use serde_json::{Value, json};

use crate::core::text::fold;

#[rustfmt::skip]
pub const BRANDS: [&str; 54] = [
    "Alderney", "Altavia Nord", "Ambra", "Arclight", "Basalto", "Bellwether", "Brightmoor", "Calanque", "Corvo", "Crosswind",
    "Dolomia", "Drumlin", "Eastmere", "Elmstead", "Falesia", "Fernhill", "Gallura", "Glenavon", "Greyfriars", "Halcyon",
    "Harrowgate", "Ibisco", "Ironbridge", "Juniper Row", "Kestrel", "Kirkwall", "Lanterna", "Larchmont", "Levante", "Marlin Bay",
    "Meridiana", "Montefosco", "Nettlefold", "Northlea", "Oakhaven", "Orsa Minore", "Pelago", "Pinecrest", "Quarrystone", "Ravenna Sud",
    "Redwing", "Salterns", "Scirocco", "Stonecrop", "Tamarisk", "Tramontana", "Ullswater", "Valdombra", "Verdigris", "Westerly",
    "Whinfell", "Yarrow", "Zagara", "Zephyrine",
];

/// The end of a company's name, and its type.
pub const TRADES: [(&str, &str); 7] = [
    ("Savings Bank", "Finance"),
    ("Pharmaceuticals", "Healthcare"),
    ("Freight", "Transport"),
    ("Hotels and Resorts", "Hospitality"),
    ("Precision Engineering", "Manufacturing"),
    ("Water", "Utilities"),
    ("Supermarkets", "Retail"),
];

pub const CITIES: [(&str, &str); 5] = [
    ("Turin", "Italy"),
    ("Lyon", "France"),
    ("Bologna", "Italy"),
    ("Leeds", "United Kingdom"),
    ("Graz", "Austria"),
];

// The two lengths have no common divisor, so that no whole name comes twice.
#[rustfmt::skip]
const GIVEN: [&str; 29] = [
    "Giulia", "Marco", "Aisha", "Lars", "Chiara", "Tomás", "Ingrid", "Massimiliano", "Priya", "Owen", "Élodie", "Davide", "Hanna",
    "Yusuf", "Francesca", "Niall", "Mei", "Stefano", "Zofia", "Kwame", "Beatrice", "Jonas", "Inês", "Luca", "Maeve", "Andrei",
    "Alessandra", "Hugo", "Noor",
];
#[rustfmt::skip]
const FAMILY: [&str; 31] = [
    "Ferri", "Lindqvist", "Della Valle", "Okafor", "Moretti", "Byrne", "Haddad", "Santangelo", "Novak", "Lefèvre", "Raman", "Conti",
    "Solberg", "Almeida", "Bianchi", "Kowalska", "Whitfield", "De Luca", "Yilmaz", "Brunner", "Gallo", "Mensah", "Navarro",
    "Pellegrini", "Chen", "Doyle", "Marchetti", "Popescu", "Vogel", "Rinaldi", "Castellanos",
];

/// A department, and a job in it.
const JOBS: [(&str, &str); 5] = [
    ("IT operations", "Systems administrator"),
    ("Service desk", "Support analyst"),
    ("Networks", "Network engineer"),
    ("Facilities", "Site manager"),
    ("Information security", "Security analyst"),
];

fn plain(text: &str) -> String {
    fold(text).replace(' ', "")
}

/// The values of the person with this number, who goes by their address at that company.
pub fn person(number: usize, company: &str) -> Value {
    let (given, family) = (GIVEN[number % GIVEN.len()], FAMILY[number % FAMILY.len()]);
    let address = format!("{}.{}@{}.example", plain(given), plain(family), plain(company));
    let (department, job) = JOBS[number % JOBS.len()];
    json!({
        "name": address, "email": address, "display_name": format!("{given} {family}"),
        "department": department, "profile": job,
    })
}
