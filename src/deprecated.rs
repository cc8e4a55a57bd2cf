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

#[deprecated(note = "use `service_accounts` and `sources`")]
pub mod additions {
    pub use crate::{service_accounts::*, sources::*};
}

#[deprecated(note = "use `coverage`")]
pub mod lending {
    pub use crate::coverage::*;
}

#[deprecated(note = "use `access_reviews`")]
pub mod recertification {
    pub use crate::access_reviews::*;
}

#[deprecated(note = "use `grants`")]
pub mod temporary {
    pub use crate::grants::*;
}

#[deprecated(note = "use `sign_in_methods`")]
pub mod ways_in {
    pub use crate::sign_in_methods::{SignInMethods as WaysIn, *};
}
