//! The keys with which secrets are encrypted at rest, and their file.
//!
//! An encrypted value is `kwsealed:KEY:TEXT`. KEY is the start of the key's SHA-256. TEXT is a random nonce and what
//! ChaCha20-Poly1305 makes of the value, with the value's place as associated data, in base64url.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Read, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::SystemTime,
};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use keyward_model::{Code, Problem, Result};
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};

use super::crypto::{digest, random};

pub const SEALED: &str = "kwsealed:";
const KEY: &str = "kwkey_";

struct Key {
    id: String,
    cipher: LessSafeKey,
}

/// With no file it has no keys, and leaves every value as it is.
#[derive(Default)]
pub struct Keyring {
    file: Option<PathBuf>,
    loaded: Mutex<Loaded>,
}

#[derive(Default)]
struct Loaded {
    /// The file's time and length when it was read.
    stamp: Option<(SystemTime, u64)>,
    /// Oldest first.
    keys: Arc<Vec<Key>>,
}

fn id_of(line: &str) -> String {
    digest(line)[..8].into()
}

/// No error repeats a line, which may be most of a key.
fn parse(text: &str) -> io::Result<Vec<Key>> {
    let key = |line: &str| {
        let key = UnboundKey::new(&CHACHA20_POLY1305, &hex::decode(line.strip_prefix(KEY)?).ok()?).ok()?;
        Some(Key { id: id_of(line), cipher: LessSafeKey::new(key) })
    };
    let lines =
        (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    lines
        .map(|(number, line)| {
            key(line).ok_or_else(|| io::Error::other(format!("line {number} is not a key")))
        })
        .collect()
}

fn unusable(file: &Path, error: io::Error) -> Problem {
    Code::Unavailable.because(format!("The key file {} cannot be used: {error}.", file.display()))
}

/// Adds a key to the file, which only its owner can read if it is new. Returns the key's id.
pub fn add_secret_key(path: &Path) -> Result<String> {
    let line = format!("{KEY}{}", hex::encode(random::<32>()?));
    let append = || {
        let (mut file, mut text) =
            (OpenOptions::new().read(true).append(true).create(true).mode(0o600).open(path)?, String::new());
        file.read_to_string(&mut text)?;
        parse(&text)?;
        let gap = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
        file.write_all(format!("{gap}# The key {}\n{line}\n", id_of(&line)).as_bytes())?;
        file.sync_all()?;
        File::open(path.canonicalize()?.parent().unwrap_or(path))?.sync_all()
    };
    append().map(|()| id_of(&line)).map_err(|error| unusable(path, error))
}

/// The id of the key with which a value is encrypted, if it is.
pub fn key_of(stored: &str) -> Option<&str> {
    Some(stored.strip_prefix(SEALED)?.split_once(':')?.0)
}

impl Keyring {
    pub fn open(file: Option<&Path>) -> Result<Self> {
        let keyring = Self { file: file.map(Path::to_owned), ..Self::default() };
        keyring.refresh().map(|_| keyring)
    }

    pub fn has_keys(&self) -> bool {
        self.file.is_some()
    }

    fn known(&self) -> Arc<Vec<Key>> {
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner).keys.clone()
    }

    /// Reads the file again if it has changed, so that a new key needs no restart.
    fn refresh(&self) -> Result<Arc<Vec<Key>>> {
        let Some(path) = &self.file else { return Ok(Arc::default()) };
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let mut read = || {
            let about = fs::metadata(path)?;
            let stamp = Some((about.modified()?, about.len()));
            if stamp != loaded.stamp {
                let keys = parse(&fs::read_to_string(path)?)?;
                keys.first().ok_or_else(|| io::Error::other("it has no key"))?;
                *loaded = Loaded { stamp, keys: keys.into() };
            }
            Ok(loaded.keys.clone())
        };
        read().map_err(|error| unusable(path, error))
    }

    /// The id of the key that new values get.
    pub fn newest(&self) -> Result<Option<String>> {
        Ok(self.refresh()?.last().map(|key| key.id.clone()))
    }

    pub fn has(&self, id: &str) -> bool {
        self.known().iter().any(|key| key.id == id)
    }

    /// `place` names the table, the column and the row. The value can be read nowhere else.
    pub fn seal(&self, place: &str, plain: &str) -> Result<String> {
        let keys = self.refresh()?;
        let Some(Key { id, cipher }) = keys.last() else { return Ok(plain.into()) };
        let (nonce, mut text) = (random::<NONCE_LEN>()?, plain.as_bytes().to_vec());
        cipher
            .seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), Aad::from(place), &mut text)
            .map_err(|_| Code::Internal.because("A secret could not be encrypted."))?;
        Ok(format!("{SEALED}{id}:{}", BASE64_URL_SAFE_NO_PAD.encode([&nonce, &text[..]].concat())))
    }

    /// A value that is not encrypted comes back as it is.
    pub fn unseal(&self, place: &str, stored: &str) -> Result<String> {
        let Some((id, text)) = stored.strip_prefix(SEALED).and_then(|rest| rest.split_once(':')) else {
            return Ok(stored.into());
        };
        let keys = if self.has(id) { self.known() } else { self.refresh()? };
        let key = keys.iter().find(|key| key.id == id).ok_or_else(|| self.lacks(id))?;
        let decrypt = || {
            let mut bytes = BASE64_URL_SAFE_NO_PAD.decode(text).ok()?;
            let (nonce, text) = bytes.split_first_chunk_mut()?;
            let plain = key
                .cipher
                .open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::from(place), text)
                .ok()?;
            String::from_utf8(plain.to_vec()).ok()
        };
        decrypt().ok_or_else(|| {
            tracing::error!(place, "a secret does not decrypt");
            Code::Internal.because(
                "A stored secret is damaged, or was copied from another record. The server's log says which.",
            )
        })
    }

    pub fn lacks(&self, id: &str) -> Problem {
        let advice = match self.has_keys() {
            true => "which is not in the key file",
            false => "and there is no key file. Give it with --secret-key-file",
        };
        Code::Unavailable
            .because(format!("Secrets in this database are encrypted with the key {id:.8}, {advice}."))
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn a_value_is_read_only_in_its_place_and_by_any_key_of_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("keys");
        let first = add_secret_key(&path).unwrap();
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
        let keyring = Keyring::open(Some(&path)).unwrap();
        let old = keyring.seal("here", "planted").unwrap();
        assert_ne!(old, keyring.seal("here", "planted").unwrap());

        let second = add_secret_key(&path).unwrap();
        let new = keyring.seal("here", "planted").unwrap();
        assert_eq!([key_of(&old), key_of(&new)], [Some(&*first), Some(&*second)]);
        for sealed in [old, new] {
            assert_eq!(keyring.unseal("here", &sealed).unwrap(), "planted");
            assert!(
                keyring.unseal("there", &sealed).is_err() && keyring.unseal("here", &sealed[..30]).is_err()
            );
            assert!(
                Keyring::default().unseal("here", &sealed).unwrap_err().detail.contains("--secret-key-file")
            );
        }
    }

    #[test]
    fn a_file_of_another_kind_is_refused_and_left_alone() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, "# A note\nplanted").unwrap();
        let problem = add_secret_key(file.path()).unwrap_err();
        assert!(problem.detail.contains("line 2 is not a key") && !problem.detail.contains("planted"));
        assert_eq!(fs::read_to_string(&file).unwrap(), "# A note\nplanted");
    }
}
