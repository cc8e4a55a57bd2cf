//! The browser's side of a passkey. Options and answers travel as WebAuthn's own JSON.

use js_sys::{JSON, Object, Promise, Reflect};
use keyward_model::{Code, sign_in_methods::Challenge};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

use crate::api::{self, Failure};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = PublicKeyCredential, js_name = parseCreationOptionsFromJSON)]
    fn creation_options(json: &JsValue) -> Result<JsValue, JsValue>;
    #[wasm_bindgen(catch, js_namespace = PublicKeyCredential, js_name = parseRequestOptionsFromJSON)]
    fn request_options(json: &JsValue) -> Result<JsValue, JsValue>;
    #[wasm_bindgen(catch, js_namespace = ["navigator", "credentials"])]
    fn create(options: &JsValue) -> Result<Promise, JsValue>;
    #[wasm_bindgen(catch, js_namespace = ["navigator", "credentials"])]
    fn get(options: &JsValue) -> Result<Promise, JsValue>;
}

pub async fn sign_in() -> Result<(), Failure> {
    let Challenge { ticket, options } = api::passkey_challenge().await?;
    api::give_passkey(ticket, answer(&options, request_options, get).await?).await
}

/// Returns recovery codes if it is the first factor.
pub async fn add(name: String) -> Result<Vec<String>, Failure> {
    let Challenge { ticket, options } = api::begin_passkey().await?;
    api::add_passkey(ticket, name, answer(&options, creation_options, create).await?).await
}

type Call<T> = fn(&JsValue) -> Result<T, JsValue>;

async fn answer(options: &str, parse: Call<JsValue>, ask: Call<Promise>) -> Result<String, Failure> {
    let asking = async {
        let request = Object::new();
        Reflect::set(&request, &"publicKey".into(), &parse(&JSON::parse(options)?)?)?;
        JSON::stringify(&JsFuture::from(ask(&request)?).await?)
    };
    asking.await.map(String::from).map_err(|error| {
        let name = Reflect::get(&error, &"name".into()).ok().and_then(|name| name.as_string());
        let why = match name.as_deref() {
            Some("NotAllowedError" | "AbortError") => "No passkey was given.",
            Some("InvalidStateError") => "This device has a passkey for your account already.",
            Some("SecurityError") => "Passkeys work only at the address that --public-url names.",
            _ => "This browser cannot use passkeys. It may need an update.",
        };
        Code::Invalid.because(why).into()
    })
}
