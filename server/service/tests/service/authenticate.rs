//! Each sign-in method, crossed with each state of a user and each setting.

use keyward_model::view::NewToken;
use keyward_service::Proof;

use crate::prelude::*;

on_both_databases!(World: each_way_in_gets_each_user_as_far_as_the_table_says);

const PEOPLE: [&str; 7] =
    ["plain", "admin", "disabled", "has-factor", "provider-only", "provider-and-factor", "viewed-as"];
const POLICIES: [&str; 3] = ["nobody", "admins", "everyone"];

/// A cell has a letter for each of [`POLICIES`]: (I)n, can only (E)nrol, is asked for a (C)ode, or is refused.
const TABLE: &str = "
    password         IIE  IEE  ---  CCC  ---  ---  IIE
    token            IIE  IEE  ---  CCC  ---  ---  IIE
    password-link    IIE  IEE  ---  CCC  ---  ---  IIE
    first-run-link   IIE  IEE  ---  CCC  ---  ---  IIE
    password+code    ---  ---  ---  III  ---  ---  ---
    passkey          ---  ---  ---  III  ---  ---  ---
    provider         IIE  IEE  ---  CCC  IIE  CCC  IIE
    provider+code    ---  ---  ---  III  ---  III  ---
    strong-provider  III  III  ---  III  III  III  III
";

fn letter<T>(door: Result<Result<T>>) -> char {
    match door.map(|inside| inside.map(drop).map_err(|problem| problem.code)).map_err(|problem| problem.code)
    {
        Ok(Ok(())) => 'I',
        Ok(Err(Code::SecondFactorRequired)) => 'E',
        Err(Code::SecondFactorRequired) => 'C',
        Err(Code::Unauthenticated | Code::Forbidden) => '-',
        _ => '?',
    }
}

/// The proof of each way in but the token, or `None` where there is no getting one.
async fn proofs(w: &World, name: &str) -> Vec<(&'static str, Option<Proof>)> {
    let client = World::client(1);
    w.user(name, if name == "admin" { TENANT_ADMIN } else { OPERATOR }, &[&w.acme]).await;
    let link = w.root.password_link(name, "").await.unwrap().url;
    let link = w
        .service
        .redeem_password_link(link.rsplit('=').next().unwrap(), World::PASSWORD, &client)
        .await
        .unwrap();
    let password = w.service.check_password(name, World::PASSWORD, &client).await.unwrap();
    let cookie = w.enter(&password).await.unwrap();
    let (usual, has_factor) = (
        if name.starts_with("provider") { "only" } else { "usual" },
        name.ends_with("factor") || name == "disabled",
    );
    let provider = w.vouch(usual, name, name, Some(&cookie)).await.unwrap();
    let strong = w.vouch("strong", name, name, Some(&cookie)).await.unwrap();
    let mut codes = if has_factor { w.enrol(name).await.1 } else { Vec::new() };
    let mut with_code = async |proof: &Proof| {
        let ticket = w.service.pause(proof, &client).await.ok().flatten().unwrap_or("none".into());
        w.service.give_code(&ticket, &codes.pop().unwrap_or_default(), &client).await.ok()
    };
    vec![
        ("password+code", with_code(&password).await),
        ("provider+code", with_code(&provider).await),
        ("password", Some(password)),
        ("password-link", Some(link)),
        ("first-run-link", Some(w.first_run(name).await)),
        ("passkey", Some(w.passkey(name, has_factor).await)),
        ("provider", Some(provider)),
        ("strong-provider", Some(strong)),
    ]
}

async fn each_way_in_gets_each_user_as_far_as_the_table_says(w: World) {
    provider(&w, "usual", json!({})).await;
    provider(&w, "only", json!({"exclusive": true})).await;
    provider(&w, "strong", json!({"counts_as_second_factor": true})).await;
    let mut all = Vec::new();
    for name in PEOPLE {
        all.push(proofs(&w, name).await);
    }
    w.set(&USERS, "disabled", json!({"active": false})).await;
    let token =
        w.root.create_token(NewToken { name: "settings".into(), days: 1, read_only: false }).await.unwrap();
    let settings = w.any(&SETTINGS, "").await;
    w.as_user("root").await.view_as("viewed-as").await.unwrap();

    for (place, policy) in POLICIES.into_iter().enumerate() {
        let script = w.service.bearer(&token).await.unwrap();
        script.update(&SETTINGS, &settings, [("second_factor_required", json!(policy))]).await.unwrap();
        for row in TABLE.trim().lines() {
            let (way, cells) = row.trim().split_once(' ').unwrap();
            for ((name, proofs), cell) in PEOPLE.into_iter().zip(&all).zip(cells.split_whitespace()) {
                let found = match proofs.iter().find(|proof| proof.0 == way) {
                    Some((_, None)) => '-',
                    Some((_, Some(proof))) => {
                        letter(async { Ok(w.service.resume(&w.enter(proof).await?).await) }.await)
                    }
                    None => letter(
                        async {
                            Ok(w.service
                                .bearer(
                                    &w.service
                                        .access_token(name, World::PASSWORD, &World::client(1))
                                        .await?
                                        .0,
                                )
                                .await)
                        }
                        .await,
                    ),
                };
                assert_eq!(Some(found), cell.chars().nth(place), "{way}, {name}, required of {policy}");
            }
        }
    }
}
