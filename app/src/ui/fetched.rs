//! A page's data. The server fetches it and sends it with the HTML, and the browser fetches it again
//! whenever its source changes. All pages share one type of resource, for the reason given in `erased`.

use std::{
    any::Any,
    convert::Infallible,
    fmt,
    marker::PhantomData,
    pin::Pin,
    str::FromStr,
    sync::{Arc, OnceLock},
};

use leptos::{
    prelude::*,
    server::codee::string::FromToStringCodec,
    server_fn::error::{FromServerFnError, ServerFnErrorErr},
};
use serde::{Serialize, de::DeserializeOwned};

use super::erased::Erased;
use crate::api::Failure;

type Outcome<T> = Result<T, Failure>;
type Fetching = Pin<Box<dyn Future<Output = Parcel> + Send>>;

pub struct Fetched<T>(Resource<Parcel, FromToStringCodec>, PhantomData<fn() -> T>);

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Fetched<T> {
    pub fn new<S, F>(
        source: impl Fn() -> S + Send + Sync + 'static,
        fetch: impl Fn(S) -> F + Send + Sync + 'static,
    ) -> Self
    where
        S: Clone + PartialEq + Send + Sync + 'static,
        F: Future<Output = Outcome<T>> + Send + 'static,
    {
        let fetch = move |source: Erased| -> Fetching {
            match source.get().map(&fetch) {
                Some(outcome) => Box::pin(async move { Parcel::of(outcome.await) }),
                // The source is always an `S`, since it is erased just below.
                None => Box::pin(std::future::pending()),
            }
        };
        Self(resource(Box::new(move || Erased::new(source())), Box::new(fetch)), PhantomData)
    }

    /// `None` until the first fetch has ended.
    pub fn outcome(self) -> Option<Arc<Outcome<T>>> {
        self.0.get()?.open()
    }
}

impl<T> Clone for Fetched<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Fetched<T> {}

fn resource(
    source: Box<dyn Fn() -> Erased + Send + Sync>,
    fetch: Box<dyn Fn(Erased) -> Fetching + Send + Sync>,
) -> Resource<Parcel, FromToStringCodec> {
    Resource::new_str(source, fetch)
}

/// An outcome, the JSON that carries it from the server to the browser, or both.
#[derive(Clone)]
struct Parcel {
    outcome: Arc<OnceLock<Arc<dyn Any + Send + Sync>>>,
    json: Arc<str>,
}

impl Parcel {
    fn of<T: Serialize + Send + Sync + 'static>(outcome: Outcome<T>) -> Self {
        let json = if cfg!(feature = "ssr") { serde_json::to_string(&outcome).ok() } else { None };
        let outcome: Arc<dyn Any + Send + Sync> = Arc::new(outcome);
        Self { outcome: Arc::new(outcome.into()), json: json.unwrap_or_default().into() }
    }

    fn open<T: DeserializeOwned + Send + Sync + 'static>(&self) -> Option<Arc<Outcome<T>>> {
        let outcome = self.outcome.get_or_init(|| {
            Arc::new(serde_json::from_slice::<Outcome<T>>(self.json.as_bytes()).unwrap_or_else(|error| {
                Err(Failure::from_server_fn_error(ServerFnErrorErr::Deserialization(error.to_string())))
            }))
        });
        outcome.clone().downcast().ok()
    }
}

impl fmt::Display for Parcel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.json)
    }
}

impl FromStr for Parcel {
    type Err = Infallible;

    fn from_str(json: &str) -> Result<Self, Infallible> {
        Ok(Self { outcome: Arc::default(), json: json.into() })
    }
}
