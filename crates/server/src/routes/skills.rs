use axum::{
    Json,
    extract::{Path, Query, State},
    http::StatusCode,
};
use deckhand_core::api::{NewHttpSkill, Page, Paging, Removed, Skill};

use crate::{
    App,
    wire::{Answer, Body, WithStatus},
};

routes!(list_skills, add_http_tool, get_skill, remove_skill, restore_skill);

/// By name, without their instructions.
#[utoipa::path(get, path = "/api/v1/skills", params(Paging), responses((status = 200, body = Page<Skill>)))]
async fn list_skills(State(app): App, Query(paging): Query<Paging>) -> Answer<Page<Skill>> {
    Ok(Json(paging.slice(app.skills().await?)?))
}

/// One skill.
#[utoipa::path(
    get, path = "/api/v1/skills/{name}",
    params(("name" = String, Path)),
    responses((status = 200, body = Skill))
)]
async fn get_skill(State(app): App, Path(name): Path<String>) -> Answer<Skill> {
    Ok(Json(app.skill(&name)?))
}

/// Moves it to the trash.
#[utoipa::path(
    delete, path = "/api/v1/skills/{name}",
    params(("name" = String, Path)),
    responses((status = 200, body = Removed))
)]
async fn remove_skill(State(app): App, Path(name): Path<String>) -> Answer<Removed> {
    Ok(Json(app.remove_skill(&name)?))
}

/// Brings it back from the trash.
#[utoipa::path(
    post, path = "/api/v1/skills/{name}/restore",
    params(("name" = String, Path)),
    responses((status = 200, body = Skill))
)]
async fn restore_skill(State(app): App, Path(name): Path<String>) -> Answer<Skill> {
    Ok(Json(app.restore_skill(&name)?))
}

/// Adds a tool that sends its arguments to a URL.
#[utoipa::path(post, path = "/api/v1/skills", request_body = NewHttpSkill, responses((status = 201, body = Skill)))]
async fn add_http_tool(State(app): App, Body(new): Body<NewHttpSkill>) -> WithStatus<Skill> {
    Ok((StatusCode::CREATED, Json(app.add_http_tool(new).await?)))
}
