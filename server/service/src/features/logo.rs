//! The platform's logo, which is stored in the settings as a `data:` URL.

use base64::{Engine, prelude::BASE64_STANDARD};
use imagesize::ImageType;
use keyward_model::{Result, brand::LARGEST_LOGO, sections::SETTINGS};

use crate::{Handle, Service, core::store::Reader};

/// In pixels. A small file can unpack to a picture that fills a browser's memory.
const LONGEST_SIDE: usize = 2048;

pub struct Logo {
    /// What the content is, whatever the URL says.
    pub media_type: &'static str,
    pub content: Vec<u8>,
}

impl Logo {
    pub(crate) async fn stored(db: &mut Reader) -> Result<Option<Self>> {
        Ok(db.logo().await?.and_then(|url| Self::read(&url).ok()))
    }

    pub(crate) fn read(url: &str) -> Result<Self, &'static str> {
        let unusable = t!("Must be a PNG, JPEG or WebP picture.");
        let (_, encoded) =
            url.strip_prefix("data:image/").and_then(|rest| rest.split_once(";base64,")).ok_or(unusable)?;
        let content = BASE64_STANDARD.decode(encoded).map_err(|_| unusable)?;
        let media_type = match imagesize::image_type(&content) {
            Ok(ImageType::Png) => "image/png",
            Ok(ImageType::Jpeg) => "image/jpeg",
            Ok(ImageType::Webp) => "image/webp",
            _ => return Err(unusable),
        };
        let size = imagesize::blob_size(&content).map_err(|_| unusable)?;
        if content.len() > LARGEST_LOGO {
            Err(t!("Must be at most 100 KiB."))
        } else if [size.width, size.height].iter().any(|side| !(1..=LONGEST_SIDE).contains(side)) {
            Err(t!("Must be at most 2,048 pixels wide and high."))
        } else {
            Ok(Self { media_type, content })
        }
    }
}

impl Service {
    /// Anyone may see it, but for someone who is signed in and whose profile hides it.
    pub async fn logo(&self, viewer: Option<&Handle>) -> Result<Option<Logo>> {
        if viewer.is_some_and(|viewer| !viewer.caller.rights(&SETTINGS).sees("logo")) {
            return Ok(None);
        }
        Logo::stored(&mut self.store().read().await?).await
    }
}
