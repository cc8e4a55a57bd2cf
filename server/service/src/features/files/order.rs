//! The order in which to apply a file whose rows refer to each other.

use std::collections::HashMap;

use keyward_model::Section;

use super::{sheet::Sheet, table::FileLine};
use crate::core::text::likeness;

/// Each row after the rows that it may mean by its parent: its siblings of that name, or failing those, all of
/// that name. `None` for a file that has no such column.
pub fn parents_first(sheet: &Sheet, section: &Section) -> Option<Vec<FileLine>> {
    let (parent, _) = section.references().find(|(_, target)| *target == section)?;
    sheet.column(parent.name)?;
    let lines: Vec<FileLine> = sheet.lines().collect();
    let text = |line: &FileLine, field: &str| {
        sheet.column(field).and_then(|column| column.cell(line)).as_deref().map(likeness).unwrap_or_default()
    };
    let family = |line: &FileLine| {
        Some(
            [Section::OWNER, section.parent().map_or("", |(field, _)| field.name)]
                .map(|field| text(line, field)),
        )
    };

    let mut named = HashMap::<_, Vec<usize>>::new();
    for (place, line) in lines.iter().enumerate() {
        for among in [family(line), None] {
            named.entry((among, text(line, section.label_field().name))).or_default().push(place);
        }
    }

    // Depth first, without recursion, since a line of parents can be as long as the file.
    let (mut order, mut seen) = (Vec::new(), vec![false; lines.len()]);
    let mut stack: Vec<_> = (0..lines.len()).rev().map(|place| (place, false)).collect();
    while let Some((place, has_waited)) = stack.pop() {
        if has_waited {
            order.push(place);
        } else if !std::mem::replace(&mut seen[place], true) {
            stack.push((place, true));
            let (line, name) = (&lines[place], text(&lines[place], parent.name));
            let key = [family(line), None]
                .map(|among| (among, name.clone()))
                .into_iter()
                .find(|key| named.contains_key(key));
            let parents =
                key.filter(|_| !name.is_empty()).and_then(|key| named.get_mut(&key)).map(std::mem::take);
            stack.extend(parents.into_iter().flatten().rev().map(|parent| (parent, false)));
        }
    }
    let mut lines: Vec<_> = lines.into_iter().map(Some).collect();
    Some(order.into_iter().filter_map(|place| lines[place].take()).collect())
}
