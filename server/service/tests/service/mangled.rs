//! Files that are out of order, or that a spreadsheet or a chat has been at.

use crate::{
    csv::{counts, error, export, import},
    prelude::*,
};

on_both_databases!(World:
    a_row_may_refer_to_a_later_one_and_to_its_sibling_first,
    what_a_spreadsheet_or_a_chat_did_to_a_file_is_not_stored,
);

async fn a_row_may_refer_to_a_later_one_and_to_its_sibling_first(w: World) {
    let mut sites = Vec::new();
    for code in ["Milan", "Rome"] {
        sites.push(w.add(&SITES, json!({"code": code, "uuid_customer": w.acme})).await);
    }
    w.add(&GROUPS, json!({"name": "Rack", "uuid_site": sites[0]})).await;
    let file = "parent,name,site\nBlade,A card,Rome\nRack,Blade,Milan\nRack,Blade,Rome\n,Rack,Rome\n";
    assert_eq!(counts(&import(&w.root, &GROUPS, file).await), [4, 0, 0]);
    for group in w.root.all(&GROUPS).await.iter().filter(|group| group.text("name") != Some("Rack")) {
        let parent = w.root.get(&GROUPS, group.text("uuid_parent").unwrap()).await.unwrap();
        assert_eq!(parent.get("uuid_site"), group.get("uuid_site"));
    }
    assert_eq!(
        counts(&import(&w.root, &GROUPS, export(&w.root, &GROUPS, everything()).await).await),
        [0, 0, 5]
    );
    let circle = import(&w.root, &SERVICES, "name,customer,parent\na,ACME,b\nb,ACME,a").await;
    assert_eq!(circle.errors.iter().map(|error| error.row).collect::<Vec<_>>(), [Some(2), Some(3)]);
}

async fn what_a_spreadsheet_or_a_chat_did_to_a_file_is_not_stored(w: World) {
    for phone in ["3.90256E+11", "3,90256E+11", "4E+011"] {
        let problem = error(import(&w.root, &USERS, format!("name;phone\nroot;{phone}")).await);
        assert!(problem.starts_with("2, phone: A spreadsheet") && problem.contains("as text"), "{problem}");
    }
    for (number, (before, after)) in
        [("```csv\n", "```"), ("Here, as asked:\n\n```\n", "```\nAnything else?\n"), ("", "```\n")]
            .iter()
            .enumerate()
    {
        let file = format!("{before}name,description\nweb{number},\"a\n```\nb\"\n{after}");
        assert_eq!(counts(&import(&w.root, &OBJECTS, file).await), [1, 0, 0], "{before}");
    }
    for file in ["```\nname\na\n```\n```\nname\nb\n```", "name\na\n```\nb"] {
        assert!(error(import(&w.root, &OBJECTS, file).await).contains("fence"));
    }
    assert_eq!(w.root.all(&OBJECTS).await.len(), 3);
    assert!(!error(import(&w.root, &USERS, "name,building\nroot,NOC").await).contains("Did you mean"));
    assert!(error(import(&w.root, &USERS, "name,EMIAL\nroot,a@b").await).contains("Did you mean “email”"));
}
