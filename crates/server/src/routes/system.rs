use axum::{
    Json,
    extract::{Query, State},
    response::Response,
};
use deckhand_core::{
    AppEvent, Code, Error,
    api::{Checkup, Health, Login, LoginLink, Notification, Page, Paging, Session, Status},
};
use serde_json::Value;

use crate::{
    App, Role, sse,
    wire::{Answer, Body, Done, Refusal, done},
};

routes!(
    health,
    status,
    doctor,
    openapi,
    events,
    create_login_link,
    login,
    show_window,
    list_notifications,
    read_notifications,
    clear_notifications
);

/// Whether the kernel is up.
#[utoipa::path(get, path = "/api/v1/health", responses((status = 200, body = Health)))]
async fn health() -> Answer<Health> {
    Ok(Json(Health { status: "ok".into() }))
}

/// Counts, uptime and the default model.
#[utoipa::path(get, path = "/api/v1/status", responses((status = 200, body = Status)))]
async fn status(State(app): App) -> Answer<Status> {
    Ok(Json(app.status(app.port).await?))
}

/// Checks the settings, the database, every file and the default model.
#[utoipa::path(get, path = "/api/v1/doctor", responses((status = 200, body = Checkup)))]
async fn doctor(State(app): App) -> Answer<Checkup> {
    Ok(Json(app.checkup().await))
}

/// This document.
#[utoipa::path(get, path = "/api/v1/openapi.json", responses((status = 200, body = Value)))]
async fn openapi() -> Answer<Value> {
    Ok(Json(crate::openapi()))
}

/// The app-wide feed, from now on.
#[utoipa::path(
    get, path = "/api/v1/events",
    responses((status = 200, content_type = "text/event-stream", body = AppEvent))
)]
async fn events(State(app): App) -> Result<Response, Refusal> {
    Ok(sse::app_events(&app))
}

/// A link that opens the UI in a browser, signed in.
#[utoipa::path(post, path = "/api/v1/auth/links", responses((status = 200, body = LoginLink)))]
async fn create_login_link(State(app): App) -> Answer<LoginLink> {
    Ok(Json(app.auth.link(&app.url)?))
}

/// Trades a link's code for a token.
#[utoipa::path(
    post, path = "/api/v1/auth/login",
    request_body = Login,
    responses((status = 200, body = Session))
)]
async fn login(State(app): App, Body(login): Body<Login, 1>) -> Answer<Session> {
    Ok(Json(app.auth.login(&login.code)?))
}

/// Shows the app's window.
#[utoipa::path(post, path = "/api/v1/window/show", responses((status = 204)))]
async fn show_window(State(app): App) -> Done {
    if app.role != Role::App {
        return Err(Error::new(Code::Conflict, "This kernel has no window. Run `deckhand open`.").into());
    }
    app.announce(AppEvent::ShowWindow);
    done(())
}

/// Newest first.
#[utoipa::path(
    get, path = "/api/v1/notifications",
    params(Paging),
    responses((status = 200, body = Page<Notification>))
)]
async fn list_notifications(State(app): App, Query(paging): Query<Paging>) -> Answer<Page<Notification>> {
    Ok(Json(app.store().notifications(paging).await?))
}

/// Marks them all as read.
#[utoipa::path(post, path = "/api/v1/notifications/read", responses((status = 204)))]
async fn read_notifications(State(app): App) -> Done {
    done(app.read_notifications().await?)
}

/// Forgets them all.
#[utoipa::path(delete, path = "/api/v1/notifications", responses((status = 204)))]
async fn clear_notifications(State(app): App) -> Done {
    done(app.clear_notifications().await?)
}
