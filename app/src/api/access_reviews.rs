//! Reviews. A decision is a write like any other.

use keyward_model::access_reviews::{self, NewReview, ReviewPage};
use leptos::{prelude::*, server_fn::codec::Json};

use super::Failure;
#[cfg(feature = "ssr")]
use super::visit::caller;

#[server(endpoint = "ui/reviews", input = Json)]
pub async fn reviews() -> Result<Vec<access_reviews::Review>, Failure> {
    Ok(caller()?.reviews().await?)
}

#[server(endpoint = "ui/review_page", name = GetReviewPage, input = Json)]
pub async fn review_page(uuid: String, done: bool, skip: u64) -> Result<ReviewPage, Failure> {
    Ok(caller()?.review(&uuid, done, skip).await?)
}

#[server(endpoint = "ui/start_review", input = Json)]
pub async fn start_review(review: NewReview) -> Result<String, Failure> {
    Ok(caller()?.start_review(review).await?)
}

#[server(endpoint = "ui/finish_review", input = Json)]
pub async fn finish_review(uuid: String) -> Result<(), Failure> {
    Ok(caller()?.finish_review(&uuid).await?)
}

#[server(endpoint = "ui/discard_review", input = Json)]
pub async fn discard_review(uuid: String) -> Result<(), Failure> {
    Ok(caller()?.discard_review(&uuid).await?)
}

#[server(endpoint = "ui/start_campaign", input = Json)]
pub async fn start_campaign(
    review: NewReview,
    campaign: access_reviews::Campaign,
) -> Result<Vec<String>, Failure> {
    Ok(caller()?.start_campaign(review, campaign).await?)
}

#[server(endpoint = "ui/stop_repeating", input = Json)]
pub async fn stop_repeating(uuid: String) -> Result<(), Failure> {
    Ok(caller()?.stop_repeating(&uuid).await?)
}

#[server(endpoint = "ui/review_report", input = Json)]
pub async fn review_report(uuid: String) -> Result<ReviewPage, Failure> {
    Ok(caller()?.review_report(&uuid).await?)
}
