mod agents;
mod conversations;
mod imports;
mod messages;
mod models;
mod runs;
mod skills;
mod system;

use std::sync::Arc;

use axum::{Router, middleware};

use crate::{Shared, assets, guard};

type Routes = utoipa_axum::router::OpenApiRouter<Arc<Shared>>;

pub(crate) fn all() -> Routes {
    let groups = [
        system::routes,
        models::routes,
        agents::routes,
        skills::routes,
        imports::routes,
        conversations::routes,
        messages::routes,
        runs::routes,
    ];
    groups.into_iter().fold(Routes::new(), |all, group| all.merge(group()))
}

pub(crate) fn router(shared: Arc<Shared>) -> Router {
    let (router, _) = all().split_for_parts();
    router
        .fallback(assets::serve)
        .layer(middleware::from_fn_with_state(shared.clone(), guard::guard))
        .with_state(shared)
}
