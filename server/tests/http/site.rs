//! Requests, one line each.

use std::ops::Deref;

use axum::{
    Router,
    body::{Body, to_bytes},
    http::{HeaderMap, Request},
};
use keyward::web::{Config, router};
use keyward_service::testing::{Backend, World};
use serde_json::Value;
use tower::ServiceExt;

pub struct Site {
    world: World,
    router: Router,
}

impl Deref for Site {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl Site {
    pub async fn on(backend: Backend) -> Self {
        let world = World::on(backend).await;
        Self { router: router(world.service.clone(), Config::default()), world }
    }

    pub fn stranger(&self) -> Visitor {
        Visitor { router: self.router.clone(), headers: vec![("host", "keyward.test".into())] }
    }

    pub fn stranger_with(&self, config: Config) -> Visitor {
        Visitor { router: router(self.service.clone(), config), ..self.stranger() }
    }

    /// With both a cookie and a token.
    pub async fn visitor(&self, name: &str) -> Visitor {
        let (cookie, token) = (
            self.service.sign_in_for_test(name).await.unwrap(),
            self.service.token_for_test(name).await.unwrap(),
        );
        self.stranger()
            .with("cookie", &format!("keyward={}", cookie.reveal()))
            .with("authorization", &format!("Bearer {}", token.reveal()))
    }
}

#[derive(Clone)]
pub struct Visitor {
    router: Router,
    headers: Vec<(&'static str, String)>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

/// A workbook is unpacked, without the part that says when it was made.
fn text_of(body: &[u8]) -> String {
    if !body.starts_with(b"PK\x03\x04") {
        return String::from_utf8(body.into()).unwrap();
    }
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(body)).unwrap();
    let places = 0..archive.len();
    let part = |place| {
        let part = archive.by_index(place).unwrap();
        (part.name_raw() != b"docProps/core.xml").then(|| std::io::read_to_string(part).unwrap())
    };
    places.filter_map(part).collect()
}

impl Reply {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).map_err(|_| &self.text).unwrap()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// "404 not_found", or for a success its status alone.
    pub fn outcome(&self) -> String {
        if self.status < 400 {
            self.status.to_string()
        } else {
            format!("{} {}", self.status, self.json()["code"].as_str().unwrap())
        }
    }
}

impl Visitor {
    pub fn with(&self, name: &'static str, value: &str) -> Self {
        let others = self.headers.iter().filter(|header| header.0 != name).cloned();
        Self {
            router: self.router.clone(),
            headers: others.chain((!value.is_empty()).then(|| (name, value.into()))).collect(),
        }
    }

    pub async fn send(&self, method: &str, path: &str, body: impl Into<Body>) -> Reply {
        let request = self
            .headers
            .iter()
            .fold(Request::builder().method(method).uri(path), |request, (name, value)| {
                request.header(*name, value.as_bytes())
            });
        let (parts, body) =
            self.router.clone().oneshot(request.body(body.into()).unwrap()).await.unwrap().into_parts();
        let text = text_of(&to_bytes(body, usize::MAX).await.unwrap());
        Reply { status: parts.status.as_u16(), headers: parts.headers, text }
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.send("GET", path, ()).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        self.with("content-type", "application/json").send("POST", path, body.to_string()).await
    }

    /// `route` is a method and a path under `/api/v0`, and a null body is none.
    pub async fn rest(&self, route: &str, body: Value) -> Reply {
        let (method, path) = route.split_once(' ').unwrap();
        self.send(
            method,
            &format!("/api/v0{path}"),
            if body.is_null() { String::new() } else { body.to_string() },
        )
        .await
    }

    pub async fn read(&self, path: &str) -> Reply {
        self.get(&format!("/api/v0{path}")).await
    }

    pub async fn decides(&self, question: Value) -> bool {
        self.post("/access/v1/evaluation", question).await.json()["decision"].as_bool().unwrap()
    }
}
