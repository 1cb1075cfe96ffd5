use std::time::{Duration, Instant};

use deckhand_core::{
    Code, Error, Result, Secret,
    api::{LoginLink, Session},
};
use parking_lot::Mutex;

const LINK_LIFE: Duration = Duration::from_secs(120);

/// The owner's token, and the one-time codes that can be traded for it.
pub(crate) struct Auth {
    token: Secret,
    codes: Mutex<Vec<(Secret, Instant)>>,
}

fn random() -> Result<Secret> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(Error::internal)?;
    Ok(Secret::new(bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>()))
}

impl Auth {
    pub fn new() -> Result<Self> {
        Ok(Self { token: random()?, codes: Mutex::default() })
    }

    pub fn token(&self) -> &Secret {
        &self.token
    }

    pub fn check(&self, authorization: &str) -> Result<()> {
        match authorization.split_once(' ') {
            Some((scheme, token))
                if scheme.eq_ignore_ascii_case("bearer") && self.token.matches(token.trim()) =>
            {
                Ok(())
            }
            _ => Err(Error::new(
                Code::Unauthorized,
                "The token is missing or out of date. Send `Authorization: Bearer TOKEN` with the one in runtime.json.",
            )),
        }
    }

    pub fn link(&self, base: &str) -> Result<LoginLink> {
        let code = random()?;
        let url = format!("{base}/?login={}", code.expose());
        let mut codes = self.codes.lock();
        codes.retain(|(_, made)| made.elapsed() < LINK_LIFE);
        codes.push((code, Instant::now()));
        Ok(LoginLink { url })
    }

    pub fn login(&self, code: &Secret) -> Result<Session> {
        let mut codes = self.codes.lock();
        let at =
            codes.iter().position(|(known, made)| known.matches(code.expose()) && made.elapsed() < LINK_LIFE);
        let expired = "This link has been used or has expired. Choose Open in Browser in the tray, or run `deckhand open`.";
        codes.swap_remove(at.ok_or_else(|| Error::new(Code::Unauthorized, expired))?);
        Ok(Session { token: self.token.clone() })
    }
}
