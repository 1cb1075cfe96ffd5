//! all-MiniLM-L6-v2: one unit vector for each tool, compared with the query's.

use std::{
    path::Path,
    sync::{
        Arc, OnceLock, Weak,
        atomic::{AtomicBool, Ordering},
        mpsc::{SyncSender, sync_channel},
    },
};

use deckhand_core::{api::ToolInfo, digest};
use rten::{Model, RunOptions, ThreadPool};
use rten_tensor::{NdTensor, prelude::*};
use rten_text::{Tokenizer, tokenizer::EncodeOptions};
use rusqlite::{Connection, OptionalExtension, params};

use crate::{Tools, words::spaced};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const MODEL: &str = "embeddings.onnx";
const TOKENIZER: &str = "embeddings.tokenizer.json";
const MAX_TOKENS: usize = 128;

pub(crate) fn is_installed(folder: &Path) -> bool {
    folder.join(MODEL).is_file() && folder.join(TOKENIZER).is_file()
}

struct Embedder {
    model: Model,
    tokenizer: Tokenizer,
    /// One thread, so that indexing leaves the machine usable.
    pool: Arc<ThreadPool>,
}

impl Embedder {
    fn load(folder: &Path) -> Result<Self> {
        let tokenizer = Tokenizer::from_json(&std::fs::read_to_string(folder.join(TOKENIZER))?)?;
        Ok(Self {
            model: Model::load_file(folder.join(MODEL))?,
            tokenizer,
            pool: Arc::new(ThreadPool::with_num_threads(1)),
        })
    }

    fn embed(&self, text: &str) -> Result<Vec<f32>> {
        let options = EncodeOptions { max_chunk_len: Some(MAX_TOKENS), ..EncodeOptions::default() };
        let encoded = self.tokenizer.encode(&text[..text.floor_char_boundary(2000)], Some(options))?;
        let ids: Vec<i32> = encoded.token_ids().iter().map(|id| *id as i32).collect();
        let shape = [1, ids.len()];
        let inputs = [
            ("input_ids", NdTensor::from_data(shape, ids)),
            ("attention_mask", NdTensor::full(shape, 1)),
            ("token_type_ids", NdTensor::zeros(shape)),
        ];
        let inputs = inputs
            .into_iter()
            .map(|(name, tensor)| Ok((self.model.node_id(name)?, tensor.into())))
            .collect::<Result<_>>()?;
        let options = RunOptions::default().with_thread_pool(Some(self.pool.clone()));
        let [states] = self.model.run_n(inputs, [self.model.node_id("last_hidden_state")?], Some(options))?;
        let states: NdTensor<f32, 3> = states.try_into()?;
        let mut sum = vec![0.0; states.size(2)];
        for token in states.to_vec().chunks(states.size(2)) {
            sum.iter_mut().zip(token).for_each(|(total, value)| *total += value);
        }
        let length = dot(&sum, &sum).sqrt().max(f32::MIN_POSITIVE);
        Ok(sum.into_iter().map(|value| value / length).collect())
    }
}

/// In lanes, which the compiler can keep in vector registers.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut lanes = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    lanes.iter().sum()
}

/// A request often names the tool's inputs, so their names are part of its text.
fn text_of(tool: &ToolInfo) -> String {
    let inputs: Vec<String> = tool.args_schema["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(name, _)| spaced(name))
        .collect();
    format!("{}: {} {}", spaced(&tool.name), tool.description, inputs.join(", "))
}

type Query = (String, SyncSender<Vec<f32>>);

/// The tokenizer cannot change threads, so the thread that indexed also embeds the queries. It ends
/// when this is dropped.
pub(crate) struct Index {
    queries: SyncSender<Query>,
    vectors: OnceLock<Vec<Vec<f32>>>,
    failed: AtomicBool,
}

impl Index {
    pub fn start(folder: &Path, tools: Tools) -> Arc<Self> {
        let (queries, asked) = sync_channel::<Query>(16);
        let index = Arc::new(Self { queries, vectors: OnceLock::new(), failed: AtomicBool::new(false) });
        let (owner, folder) = (Arc::downgrade(&index), folder.to_owned());
        std::thread::spawn(move || {
            let serve = || -> Result<()> {
                let embedder = Embedder::load(&folder)?;
                let vectors = embed_all(&folder, &tools, &embedder, &owner)?;
                owner.upgrade().map(|index| index.vectors.set(vectors));
                asked.iter().try_for_each(|(text, reply)| {
                    embedder.embed(&text).map(|vector| drop(reply.send(vector)))
                })
            };
            if let Some((error, index)) = serve().err().zip(owner.upgrade()) {
                tracing::warn!("tools are searched by their words alone: {error}");
                index.failed.store(true, Ordering::Relaxed);
            }
        });
        index
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Relaxed)
    }

    pub fn is_busy(&self) -> bool {
        self.vectors.get().is_none()
    }

    /// None until every tool has its vector.
    pub fn likeness(&self, query: &str) -> Option<Vec<f32>> {
        let (vectors, (reply, replied)) = (self.vectors.get()?, sync_channel(1));
        self.queries.send((query.to_owned(), reply)).ok()?;
        let query = replied.recv().ok()?;
        Some(vectors.iter().map(|vector| dot(vector, &query)).collect())
    }
}

fn embed_all(
    folder: &Path,
    tools: &[ToolInfo],
    embedder: &Embedder,
    owner: &Weak<Index>,
) -> Result<Vec<Vec<f32>>> {
    let cache = Connection::open(folder.join("embeddings.cache"))?;
    cache.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; CREATE TABLE IF NOT EXISTS vectors (key TEXT PRIMARY KEY, bytes BLOB)")?;
    let vector = |tool: &ToolInfo| -> Result<Vec<f32>> {
        let text = text_of(tool);
        let key = digest(&[&text]);
        let cached: Option<Vec<u8>> = cache
            .prepare_cached("SELECT bytes FROM vectors WHERE key = ?")?
            .query_row([&key], |row| row.get(0))
            .optional()?;
        if let Some(bytes) = cached {
            return Ok(bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect());
        }
        let vector = embedder.embed(&text)?;
        cache.execute(
            "REPLACE INTO vectors VALUES (?, ?)",
            params![key, vector.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>()],
        )?;
        Ok(vector)
    };
    tools.iter().take_while(|_| owner.strong_count() > 0).map(vector).collect()
}
