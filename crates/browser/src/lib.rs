//! The browser tools, on the user's Chrome or Chromium.
//!
//! Each conversation has a browser of its own with a throwaway profile. Starting one asks the user.
//! All its traffic goes through a proxy that applies `web_fetch`'s rules.

mod actions;
mod session;

use std::{collections::HashMap, sync::Arc, time::Duration};

use deckhand_core::api::{Effect, Output, Security};
use deckhand_gate::{Asks, Invocation, Outcome, Permit, Plan, Refusal, Tool};
use deckhand_tools::Hosts;
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use session::Session;
use tokio_util::task::AbortOnDropHandle;

const MAX_OPEN: usize = 4;

type Slots = Mutex<HashMap<String, Arc<Slot>>>;

/// It lasts from the approved start until the browser is closed or idle, through any restarts.
#[derive(Default)]
struct Slot {
    session: tokio::sync::Mutex<Option<Session>>,
    address: Mutex<Option<url::Url>>,
    closer: Mutex<Option<AbortOnDropHandle<()>>>,
}

pub struct Browsers {
    own_port: u16,
    slots: Arc<Slots>,
}

fn owner(call: &Invocation) -> String {
    format!("{}/{}", call.scope.authority.caller, call.scope.conversation.as_ref().map_or("", |id| &id.0))
}

impl Browsers {
    pub fn new(own_port: u16) -> Self {
        Self { own_port, slots: Arc::default() }
    }

    fn plan(&self, call: &Invocation) -> Outcome<Plan> {
        let slot = self.slots.lock().get(&owner(call)).cloned();
        let action = call.tool.trim_start_matches("browser_");
        let mut plan = Plan {
            alone: true,
            ..Plan::read(["url", "selector", "expression", "direction"].map(|name| call.text(name)).concat())
        };
        let address = slot.as_ref().and_then(|slot| slot.address.lock().clone());
        match action {
            "navigate" => plan.host = Some(Hosts::new(call, self.own_port).parse(call.text("url"))?.1),
            "close" => return Ok(plan),
            _ if slot.is_none() => {
                return Err(Refusal::failed("No page is open. Use browser_navigate first."));
            }
            "click" | "type" | "run_js" => {
                let site = address.as_ref().map(|url| url.origin().ascii_serialization()).unwrap_or_default();
                plan.notes.push(format!("On {}", address.as_ref().map_or("a blank page", url::Url::as_str)));
                plan.host = address.and_then(|url| url.host_str().map(str::to_owned));
                // A script can send anything anywhere, so each is read before it runs.
                (plan.effect, plan.standing, plan.fingerprint) =
                    (Effect::Write, (action != "run_js").then(|| site.clone()), site);
            }
            _ => {}
        }
        if slot.is_none() {
            (plan.asks, plan.standing) = (Asks::LikeWrite, plan.host.clone());
            plan.notes.push("This starts a browser, with an empty profile that is then thrown away.".into());
        }
        Ok(plan)
    }

    async fn run(&self, call: &Invocation) -> Outcome<Output> {
        let key = owner(call);
        if call.tool == "browser_close" {
            self.slots.lock().remove(&key);
            return Ok(Output::text("The browser is closed."));
        }
        let slot = {
            let mut slots = self.slots.lock();
            if slots.len() >= MAX_OPEN && !slots.contains_key(&key) {
                return Err(Refusal::failed(format!(
                    "{MAX_OPEN} conversations have a browser open. Try again once one has closed."
                )));
            }
            slots.entry(key.clone()).or_default().clone()
        };
        let mut open = slot.session.lock().await;
        let (slots, idle) = (Arc::downgrade(&self.slots), Duration::from_secs(call.rules.browser.idle_secs));
        let (secs, hosts) = (call.rules.web_fetch.timeout + 30, Hosts::new(call, self.own_port));
        let close_after = |wait: Duration| {
            let (slots, key) = (slots.clone(), key.clone());
            *slot.closer.lock() = Some(AbortOnDropHandle::new(tokio::spawn(async move {
                tokio::time::sleep(wait).await;
                slots.upgrade().map(|slots| slots.lock().remove(&key));
            })));
        };
        close_after(idle + Duration::from_secs(secs));
        // Taken out while it works, so that a stop or a timeout ends the browser with the call.
        let mut taken = open.take();
        taken.take_if(Session::has_died);
        let last = slot.address.lock().clone().filter(|_| taken.is_none() && call.tool != "browser_navigate");
        let work = async {
            let session = match taken {
                Some(session) => session,
                None => Session::start(&call.rules.browser.program, hosts.clone()).await?,
            };
            session.proxy.follow(hosts);
            let output = match last {
                Some(last) => session.go(last.as_str()).await.and_then(|page| {
                    Err(Refusal::failed(format!(
                        "The browser had ended, so it was restarted and nothing else was done.\n\n{}",
                        page.plain()
                    )))
                }),
                None => session.act(call).await,
            };
            *slot.address.lock() = session.address().await;
            *open = Some(session);
            output
        };
        let output = tokio::time::timeout(Duration::from_secs(secs), work).await;
        close_after(idle);
        output.unwrap_or_else(|_| {
            Err(Refusal::failed(format!("The browser did not answer within {secs} s, and was closed.")))
        })
    }
}

impl Tool for Browsers {
    fn is_enabled(&self, _: &str, rules: &Security) -> bool {
        rules.browser.enabled && rules.web_fetch.enabled
    }

    fn plan<'a>(&'a self, call: &'a Invocation) -> BoxFuture<'a, Outcome<Plan>> {
        Box::pin(async { Self::plan(self, call) })
    }

    fn run<'a>(&'a self, call: &'a Invocation, _: Permit<'a>) -> BoxFuture<'a, Outcome<Output>> {
        Box::pin(Self::run(self, call))
    }
}
