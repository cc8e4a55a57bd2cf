//! A message whose arguments are views, such as a link or a time.

use keyward_model::i18n::{Piece, pieces};
use leptos::prelude::*;

/// `rich!("Expires {time}", time = ui::time::moment(at))`.
macro_rules! rich {
    ($text:literal, $($name:ident = $view:expr),+ $(,)?) => {
        $crate::rich::arrange(t!($text), vec![$((stringify!($name), leptos::prelude::IntoAny::into_any($view))),+])
    };
}

pub fn arrange(message: &'static str, mut views: Vec<(&str, AnyView)>) -> AnyView {
    let draw = |piece| match piece {
        Piece::Text(text) => Some(IntoAny::into_any(text)),
        Piece::Argument(name) => Some(views.swap_remove(views.iter().position(|own| own.0 == name)?).1),
    };
    pieces(message).filter_map(draw).collect_view().into_any()
}
