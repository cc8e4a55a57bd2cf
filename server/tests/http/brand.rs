use crate::prelude::*;

on_both_databases!(Site: the_brand_is_on_every_page_unless_it_is_hidden, only_a_small_picture_is_a_logo);

/// A PNG of one pixel.
pub const PIXEL: &str = "data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

async fn the_brand_is_on_every_page_unless_it_is_hidden(s: Site) {
    let hidden = ["logo", "accent_colour", "platform_name"].map(|key| json!({"key": key, "hidden": true}));
    s.user("olga", OPERATOR, &[&s.acme]).await;
    s.holding("olga", json!({"settings": {"fields": hidden}})).await;
    let (key, stranger) = (s.any(&SETTINGS, "").await, s.stranger());
    assert_eq!(stranger.get("/brand/logo").await.status, 404);
    // The type is taken from the content.
    let logo = PIXEL.replace("image/png", "image/svg+xml");
    s.set(&SETTINGS, &key, json!({"platform_name": "Faro", "accent_colour": "#0a7d55", "logo": logo})).await;

    let marks = ["/brand/logo?v=", "/brand/accent/0a7d55", " · Faro</title>"];
    let (root, olga) = (s.visitor("root").await, s.visitor("olga").await);
    for (visitor, path, is_shown) in [
        (&stranger, "/login", true),
        (&stranger, "/password?token=spent", true),
        (&stranger, "/login/sso/nobody", true),
        (&root, "/main/sites", true),
        (&olga, "/main/sites", false),
        (&olga, "/login", false),
    ] {
        let page = visitor.get(path).await.text;
        assert_eq!(marks.map(|mark| page.contains(mark)), [is_shown; 3], "{path}");
    }
    assert_eq!(stranger.send("HEAD", "/brand/logo", ()).await.header("content-type"), "image/png");
    assert_eq!(olga.get("/brand/logo").await.status, 404);
    assert!(stranger.get("/brand/accent/0a7d55").await.text.contains("--accent-solid: light-dark(#0a7d55,"));
    assert_eq!(stranger.get("/brand/accent/red").await.status, 404);

    s.root.write(s.undo_last().await).await.unwrap();
    assert_eq!(stranger.get("/brand/logo").await.status, 404);
}

async fn only_a_small_picture_is_a_logo(s: Site) {
    let (root, route) = (s.visitor("root").await, format!("PUT /settings/{}", s.any(&SETTINGS, "").await));
    for (field, value, cause) in [
        ("logo", "data:image/png;base64,PHN2Zz48c2NyaXB0Lz48L3N2Zz4=".into(), "PNG, JPEG or WebP"),
        ("logo", "https://example.com/logo.png".into(), "PNG, JPEG or WebP"),
        ("logo", PIXEL[..42].into(), "PNG, JPEG or WebP"),
        ("logo", PIXEL.replace("UgAAAAEAAAAB", "UgAAQAEAAAAB"), "2,048 pixels"),
        ("logo", PIXEL.replace("==", &"A".repeat(140_002)), "100 KiB"),
        ("accent_colour", "#0a7d55;}body{".into(), "a colour"),
    ] {
        let refusal = root.rest(&route, json!({field: value})).await;
        assert!(refusal.status == 422 && refusal.text.contains(cause), "{value:.80}: {}", refusal.text);
    }
}
