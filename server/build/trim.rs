//! Removes code that the linker must keep and no page can reach.
//!
//! Leptos gives every type-erased view a pointer to each way of hydrating it. Keyward has no lazy routes
//! and no `template!`, so two of those ways are never taken. They are a twelfth of the wasm. Debug builds
//! lose them too, so the browser tests would trap on a call.

use walrus::{FunctionKind, Module};

/// How the names of those functions go on after `<T as `.
const UNREACHED: [&str; 2] = [
    "tachys::view::any_view::IntoAny>::into_any::hydrate_async",
    "tachys::html::attribute::any_attribute::IntoAnyAttribute>::into_any_attr::hydrate_from_template",
];

pub fn remove_unreached(module: &mut Module) {
    for function in module.funcs.iter_mut() {
        if let FunctionKind::Local(code) = &mut function.kind
            && function.name.as_deref().is_some_and(is_unreached)
        {
            let mut body = code.builder_mut().func_body();
            body.instrs_mut().clear();
            body.unreachable();
        }
    }
    walrus::passes::gc::run(module);
}

fn is_unreached(symbol: &str) -> bool {
    // Demangling every name would take seconds.
    symbol.contains("hydrate_") && {
        let name = format!("{:#}", rustc_demangle::demangle(symbol));
        let method = name.strip_prefix("<T as ").or(name.strip_prefix("<_ as "));
        method.is_some_and(|method| UNREACHED.iter().any(|start| method.starts_with(start)))
    }
}
