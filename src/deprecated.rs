//! The names of earlier releases, which keep working.

use std::borrow::Cow;

use crate::{Access, holdings::Holdings};

impl Holdings {
    #[deprecated(note = "use `effective`")]
    pub fn present(&self) -> Cow<'_, Access> {
        self.effective()
    }

    #[deprecated(note = "use `permanent`")]
    pub fn lasting(&self) -> Cow<'_, Access> {
        self.permanent()
    }

    #[deprecated(note = "use `including_scheduled`")]
    pub fn utmost(&self) -> Cow<'_, Access> {
        self.including_scheduled()
    }
}
