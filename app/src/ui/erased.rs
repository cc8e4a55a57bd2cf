//! A value of any type behind one type. Leptos's memos and resources are compiled anew for each type that
//! they hold, at kilobytes of wasm apiece, so the helpers that every page uses hold this instead.

use std::{any::Any, sync::Arc};

#[derive(Clone)]
pub struct Erased {
    value: Arc<dyn Any + Send + Sync>,
    equal: fn(&dyn Any, &dyn Any) -> bool,
}

impl Erased {
    pub fn new<T: PartialEq + Send + Sync + 'static>(value: T) -> Self {
        Self { value: Arc::new(value), equal: |one, other| one.downcast_ref::<T>() == other.downcast_ref() }
    }

    /// `None` if it was made from another type.
    pub fn get<T: Clone + 'static>(&self) -> Option<T> {
        self.value.downcast_ref().cloned()
    }
}

impl PartialEq for Erased {
    fn eq(&self, other: &Self) -> bool {
        (self.equal)(&*self.value, &*other.value)
    }
}
