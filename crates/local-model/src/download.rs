//! One file from the Hugging Face hub: resumed where it stopped, and checked against the hub's SHA-256.

use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use deckhand_core::{Code, Error, Result};
use deckhand_home::file::failed;
use deckhand_llm::Network;
use reqwest::{Response, StatusCode, Url};
use serde_json::Value;
use sha2::{Digest, Sha256};
use tokio::{io::AsyncWriteExt, time::timeout};

use crate::library::Listing;

const HUB: &str = "https://huggingface.co";
const STALL: Duration = Duration::from_secs(60);
const REPORT_EVERY: Duration = Duration::from_millis(200);
const MAX_REDIRECTS: usize = 8;
const MAX_RESUMES: usize = 20;

pub(crate) struct Download {
    pub listing: &'static Listing,
    pub network: Arc<Network>,
    pub part: PathBuf,
    pub target: PathBuf,
}

fn stopped(message: impl Into<String>) -> Error {
    Error::new(Code::DownloadFailed, message)
}

fn header<'a>(response: &'a Response, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

fn as_sha256(text: &str) -> Option<String> {
    let text = text.trim_start_matches("W/").trim_matches('"').trim_start_matches("sha256:");
    (text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit())).then(|| text.to_lowercase())
}

impl Download {
    /// `progress` is told the file's size whenever more of it has arrived.
    pub async fn run(&self, progress: &(dyn Fn(u64) + Sync)) -> Result<()> {
        let Listing { repo, file, .. } = self.listing;
        if let Some(tokenizer) = &self.listing.tokenizer {
            let (response, _) = self.get(&format!("{repo}/resolve/main/{tokenizer}"), 0).await?;
            let parsed = timeout(STALL, response.json::<Value>()).await.ok().and_then(Result::ok);
            let parsed =
                parsed.ok_or_else(|| stopped("The tokenizer did not arrive whole. Download again."))?;
            deckhand_home::file::write(&self.target.with_extension("tokenizer.json"), parsed.to_string())?;
        }
        let have = || self.part.metadata().map_or(0, |part| part.len());
        for _ in 0..MAX_RESUMES {
            let before = have();
            let (response, announced) = self.get(&format!("{repo}/resolve/main/{file}"), before).await?;
            let expected = match announced {
                Some(checksum) => checksum,
                None => self.listed_checksum().await?,
            };
            if response.status() == StatusCode::RANGE_NOT_SATISFIABLE
                || self.receive(response, before, progress).await?
            {
                return self.install(expected).await;
            }
            if have() <= before {
                break;
            }
        }
        Err(stopped("The connection to the hub broke off. Download again to resume."))
    }

    /// The response after any redirects, and the checksum that the hub's own headers gave.
    async fn get(&self, path: &str, from: u64) -> Result<(Response, Option<String>)> {
        let hub = std::env::var("HF_ENDPOINT").ok().filter(|hub| !hub.is_empty()).unwrap_or(HUB.into());
        let url = Url::parse(&format!("{}/{path}", hub.trim_end_matches('/')));
        let mut url = url.map_err(|_| stopped("HF_ENDPOINT is not a URL. Correct or unset it."))?;
        let mut checksum = None;
        for hop in 0..MAX_REDIRECTS {
            let route = self.network.route(&url)?;
            let mut request = route.client.get(url.clone());
            if from > 0 {
                request = request.header("range", format!("bytes={from}-"));
            }
            let response = timeout(STALL, request.send())
                .await
                .map_err(|_| stopped("The hub does not answer. Try again."))?;
            let response =
                response.map_err(|error| stopped(Error::from(route.failure("the hub", &error)).message))?;
            // A storage server's own ETag is some other hash.
            let own = header(&response, "etag").filter(|_| hop == 0 && response.status().is_success());
            checksum = checksum.or_else(|| as_sha256(header(&response, "x-linked-etag").or(own)?));
            match (response.status().as_u16(), header(&response, "location").and_then(|to| url.join(to).ok()))
            {
                (300..400, Some(next)) => url = next,
                (200..300 | 416, _) => return Ok((response, checksum)),
                (status, _) => {
                    let file = &self.listing.file;
                    return Err(stopped(format!(
                        "The hub does not give {file} (HTTP {status}). Try later, or add a GGUF file."
                    )));
                }
            }
        }
        Err(stopped("The hub redirects in a circle. Try later."))
    }

    async fn listed_checksum(&self) -> Result<String> {
        let listed = async {
            let (response, _) =
                self.get(&format!("api/models/{}/tree/main", self.listing.repo), 0).await.ok()?;
            let files: Vec<Value> = timeout(STALL, response.json()).await.ok()?.ok()?;
            as_sha256(files.iter().find(|file| file["path"] == *self.listing.file)?["lfs"]["oid"].as_str()?)
        };
        listed.await.ok_or_else(|| {
            stopped("The hub gives no checksum for this file, so it cannot be trusted. Try later.")
        })
    }

    /// False when the connection broke first.
    async fn receive(
        &self,
        mut response: Response,
        have: u64,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<bool> {
        let resumed = response.status() == StatusCode::PARTIAL_CONTENT;
        let size = response.content_length().map(|rest| rest + if resumed { have } else { 0 });
        let mut options = tokio::fs::File::options();
        options.create(true).write(true).append(resumed).truncate(!resumed);
        let mut file = options.open(&self.part).await.map_err(failed("write", &self.part))?;
        let mut reported: Option<Instant> = None;
        let whole = loop {
            match timeout(STALL, response.chunk()).await {
                Ok(Ok(Some(bytes))) => file.write_all(&bytes).await.map_err(failed("write", &self.part))?,
                other => break matches!(other, Ok(Ok(None))),
            }
            if reported.is_none_or(|at| at.elapsed() >= REPORT_EVERY) {
                reported = Some(Instant::now());
                size.into_iter().for_each(progress);
            }
        };
        file.flush().await.and(file.sync_data().await).map_err(failed("write", &self.part))?;
        size.into_iter().for_each(progress);
        Ok(whole)
    }

    async fn install(&self, expected: String) -> Result<()> {
        let part = self.part.clone();
        let found = tokio::task::spawn_blocking(move || sha256(&part)).await.map_err(Error::internal)?;
        if found.map_err(failed("read", &self.part))? != expected {
            let _ = fs::remove_file(&self.part);
            return Err(stopped(
                "The file does not match the hub's checksum, so it was deleted. Download it again.",
            ));
        }
        fs::rename(&self.part, &self.target).map_err(failed("write", &self.target))
    }
}

fn sha256(path: &Path) -> std::io::Result<String> {
    let (mut file, mut hasher, mut buffer) = (fs::File::open(path)?, Sha256::new(), vec![0; 1 << 20]);
    while let length @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..length]);
    }
    Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}
