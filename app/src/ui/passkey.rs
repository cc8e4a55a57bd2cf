//! The browser's side of a passkey. Options and answers travel as WebAuthn's own JSON.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use js_sys::{Function, JSON, Object, Promise, Reflect, Uint8Array};
use keyward_model::{Code, sign_in_methods::Challenge};
use serde_json::{Value, json};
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

fn member(object: &JsValue, name: &str) -> Option<JsValue> {
    Reflect::get(object, &name.into()).ok().filter(|value| !value.is_null_or_undefined())
}

/// What a method returns, if the object has it and it works.
fn result_of(object: &JsValue, method: &str) -> Option<Value> {
    let result = member(object, method)?.dyn_into::<Function>().ok()?.call0(object).ok()?;
    serde_json::from_str(&JSON::stringify(&result).ok()?.as_string()?).ok()
}

/// A password manager may give a plain object, whose `toJSON` throws, so the answer is built from its fields.
fn to_json(credential: &JsValue) -> Value {
    let encoded = |object: &JsValue, name: &str| {
        let value = member(object, name)?;
        Some(
            value
                .as_string()
                .unwrap_or_else(|| BASE64_URL_SAFE_NO_PAD.encode(Uint8Array::new(&value).to_vec())),
        )
    };
    let given = member(credential, "response").unwrap_or_default();
    let names = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
    let mut response: Value =
        names.into_iter().filter_map(|name| Some((name, encoded(&given, name)?))).collect();
    if let Some(transports) = result_of(&given, "getTransports") {
        response["transports"] = transports;
    }
    json!({
        "id": encoded(credential, "id"),
        "rawId": encoded(credential, "rawId"),
        "type": "public-key",
        "response": response,
        "clientExtensionResults": result_of(credential, "getClientExtensionResults").unwrap_or(json!({})),
    })
}

type Call<T> = fn(&JsValue) -> Result<T, JsValue>;

async fn answer(options: &str, parse: Call<JsValue>, ask: Call<Promise>) -> Result<String, Failure> {
    let asking = async {
        let request = Object::new();
        Reflect::set(&request, &"publicKey".into(), &parse(&JSON::parse(options)?)?)?;
        Ok::<_, JsValue>(to_json(&JsFuture::from(ask(&request)?).await?))
    };
    asking.await.map(|answer| answer.to_string()).map_err(|error| {
        let name = Reflect::get(&error, &"name".into()).ok().and_then(|name| name.as_string());
        let why = match name.as_deref() {
            Some("NotAllowedError" | "AbortError") => t!("No passkey was given."),
            Some("InvalidStateError") => t!("This device has a passkey for your account already."),
            Some("SecurityError") => t!("Passkeys work only at the address that --public-url names."),
            _ => t!("This browser cannot use passkeys. It may need an update."),
        };
        Code::Invalid.because(why).into()
    })
}
