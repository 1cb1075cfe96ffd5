//! llama.cpp: reads what is new in a prompt, then generates.

use std::{
    num::NonZeroU32,
    sync::atomic::{AtomicBool, Ordering},
};

use deckhand_core::{
    Phase, Warning,
    model::{Chunk, Failure, FailureKind, FinishReason, Input, Reply, Request, Sink, Turn, Usage},
};
use llama_cpp_2::{
    context::{
        LlamaContext,
        params::LlamaContextParams,
        session::{LlamaStateSeqFlags, SeqState},
    },
    llama_backend::LlamaBackend,
    llama_batch::LlamaBatch,
    model::LlamaModel,
    sampling::LlamaSampler,
    token::LlamaToken,
};

use super::{ChatTemplate, Reader, reader, template::SEAM};
use crate::protocol::Setup;

/// Prompt tokens between progress reports, and between looks at the cancel flag.
const BATCH: usize = 128;
/// A prompt must leave at least this much of the context for the answer.
const LEAST_ANSWER: usize = 32;

pub(super) struct Engine<'a> {
    name: String,
    model: &'a LlamaModel,
    context: LlamaContext<'a>,
    batch: LlamaBatch<'a>,
    template: ChatTemplate,
    /// The tokens that the context holds.
    held: Vec<LlamaToken>,
    /// Recurrent layers cannot be rewound, so their state is saved where the next turn will differ.
    checkpoint: Option<(usize, SeqState)>,
}

impl<'a> Engine<'a> {
    pub fn new(backend: &LlamaBackend, model: &'a LlamaModel, setup: &Setup) -> Result<Self, Failure> {
        let size = Some(model.n_ctx_train())
            .filter(|trained| *trained > 0)
            .map_or(setup.context, |n| n.min(setup.context));
        let params = LlamaContextParams::default()
            .with_n_ctx(NonZeroU32::new(size))
            .with_n_batch(BATCH as u32)
            .with_n_threads(setup.threads as i32)
            .with_n_threads_batch(setup.threads as i32);
        let context = model.new_context(backend, params).map_err(|_| {
            let cause =
                format!("There is not enough memory for {} with a context of {size} tokens.", setup.name);
            Failure::new(FailureKind::Process, cause, "Lower the context in Settings, under Models.")
        })?;
        let vocab = model.vocab();
        let text = |token: LlamaToken| match token.0 {
            ..0 => String::new(),
            _ => String::from_utf8_lossy(&vocab.token_to_piece(token, true, None)).into_owned(),
        };
        let controls = vocab.tokens().filter(|token| vocab.is_control(*token)).map(text).collect();
        let source = model.meta_val_str("tokenizer.chat_template").ok();
        let template = ChatTemplate::new(source, &text(vocab.bos()), &text(vocab.eos()), controls)?;
        let batch = LlamaBatch::new(BATCH, 1);
        Ok(Self {
            name: setup.name.clone(),
            model,
            context,
            batch,
            template,
            held: Vec::new(),
            checkpoint: None,
        })
    }

    pub fn context_size(&self) -> usize {
        self.context.n_ctx() as usize
    }

    pub fn answer(
        &mut self,
        request: &Request,
        cancelled: &AtomicBool,
        sink: Sink,
    ) -> Result<Reply, Failure> {
        self.warn(request, sink);
        let text = self.template.render(request, true)?;
        let prompt = self.tokenize(&text);
        let size = self.context_size();
        if prompt.len() + LEAST_ANSWER > size {
            return Err(Failure::new(
                FailureKind::ContextLength { window: Some(size as u32) },
                format!(
                    "The request takes {} tokens, and {}'s context holds {size}.",
                    prompt.len(),
                    self.name
                ),
                "Shorten the message or the agent's prompt, or raise the context in Settings.",
            ));
        }
        let reused = self.rewind(shared_prefix(&self.held, &prompt).min(prompt.len().saturating_sub(1)));
        if self.is_recurrent() {
            let settled = shared_prefix(&self.tokenize(&self.template.render(request, false)?), &prompt);
            if (reused + 1..prompt.len()).contains(&settled) {
                self.read(&prompt[..settled], cancelled, sink)?;
                let state = self.context.state_seq_get(0, LlamaStateSeqFlags::PARTIAL_ONLY);
                self.checkpoint = state.ok().map(|state| (self.held.len(), state));
            }
        }
        self.read(&prompt, cancelled, sink)?;

        let tools = if self.template.takes_tools() { request.tools.as_slice() } else { &[] };
        let mut reader = Reader::new(&text, tools);
        let limit = request.max_tokens.map_or(usize::MAX, |n| n as usize).min(size - prompt.len());
        let (written, finish) =
            self.generate(request, limit, cancelled, &mut |bytes| reader.push(bytes, sink))?;
        let usage = Usage {
            input_tokens: prompt.len() as u64,
            output_tokens: written as u64,
            cache_read_tokens: reused as u64,
            cache_write_tokens: 0,
        };
        reader.finish(finish, usage, sink)
    }

    fn warn(&self, request: &Request, sink: Sink) {
        let name = &self.name;
        if request.turns.len() == 1 && !request.tools.is_empty() && !self.template.takes_tools() {
            let message = format!("{name} does not take tools, so it can only talk.");
            sink(Chunk::Warning(Warning::new("tools", message)));
        }
        if let Some(Turn::User { content }) = request.turns.last()
            && content.iter().any(|input| matches!(input, Input::Image { .. }))
        {
            sink(Chunk::Warning(Warning::new(
                "attachments",
                "The built-in model does not take images, so it did not see them.",
            )));
        }
    }

    fn tokenize(&self, prompt: &str) -> Vec<LlamaToken> {
        let vocab = self.model.vocab();
        let mut tokens: Vec<_> =
            prompt.split(SEAM).flat_map(|piece| vocab.tokenize(piece.as_bytes(), false, true)).collect();
        if vocab.should_add_bos() && tokens.first() != Some(&vocab.bos()) {
            tokens.insert(0, vocab.bos());
        }
        tokens
    }

    fn is_recurrent(&self) -> bool {
        self.model.is_hybrid() || self.model.is_recurrent()
    }

    /// Keeps at most the first `wanted` tokens, and says how many it kept.
    fn rewind(&mut self, wanted: usize) -> usize {
        if wanted == self.held.len() {
            return wanted;
        }
        self.checkpoint.take_if(|(at, _)| *at > wanted);
        let keep = match &self.checkpoint {
            Some((at, state)) => self.context.state_seq_set(state, 0).ok().map(|()| *at),
            None => (!self.is_recurrent()).then_some(wanted),
        };
        let kept = keep.filter(|keep| {
            matches!(self.context.clear_kv_cache_seq(Some(0), Some(*keep as u32), None), Ok(true))
        });
        if kept.is_none() {
            self.forget();
        }
        self.held.truncate(kept.unwrap_or(0));
        self.held.len()
    }

    fn forget(&mut self) {
        self.context.clear_kv_cache();
        (self.held, self.checkpoint) = (Vec::new(), None);
    }

    fn read(&mut self, prompt: &[LlamaToken], cancelled: &AtomicBool, sink: Sink) -> Result<(), Failure> {
        let fresh = &prompt[self.held.len()..];
        for (index, tokens) in
            fresh.chunks(BATCH).enumerate().take_while(|_| !cancelled.load(Ordering::Relaxed))
        {
            sink(match fresh.len() > BATCH {
                true => Chunk::Status(
                    Phase::ReadingPrompt,
                    format!("Reading the prompt, {}%", index * BATCH * 100 / fresh.len()),
                ),
                false => Chunk::Alive,
            });
            self.decode(tokens)?;
        }
        Ok(())
    }

    fn decode(&mut self, tokens: &[LlamaToken]) -> Result<(), Failure> {
        self.batch.clear();
        let added = tokens.iter().enumerate().all(|(index, token)| {
            self.batch.add(*token, (self.held.len() + index) as i32, &[0], index + 1 == tokens.len()).is_ok()
        });
        if !added || self.context.decode(&mut self.batch).is_err() {
            self.forget();
            return Err(Failure::new(
                FailureKind::Process,
                format!("llama.cpp cannot run {}.", self.name),
                "Choose another model.",
            ));
        }
        self.held.extend_from_slice(tokens);
        Ok(())
    }

    fn generate(
        &mut self,
        request: &Request,
        limit: usize,
        cancelled: &AtomicBool,
        write: &mut dyn FnMut(&[u8]),
    ) -> Result<(usize, FinishReason), Failure> {
        let mut sampler = sampler(request);
        let vocab = self.model.vocab();
        for written in 0..limit {
            if cancelled.load(Ordering::Relaxed) {
                return Ok((written, FinishReason::Cancelled));
            }
            let token = sampler.sample(&self.context, self.batch.n_tokens() - 1);
            let piece = vocab.token_to_piece(token, true, None);
            if vocab.is_eog(token) || piece == reader::AWAITS_RESULT.as_bytes() {
                return Ok((written + 1, FinishReason::EndTurn));
            }
            if !vocab.is_control(token) || reader::is_markup(&piece) {
                write(&piece);
            }
            self.decode(&[token])?;
        }
        Ok((limit, FinishReason::MaxTokens))
    }
}

fn sampler(request: &Request) -> LlamaSampler {
    let temperature = request.temperature.unwrap_or(0.7) as f32;
    if temperature <= 0.0 {
        return LlamaSampler::greedy();
    }
    LlamaSampler::chain_simple([
        LlamaSampler::top_k(40),
        LlamaSampler::top_p(request.top_p.unwrap_or(0.95) as f32, 1),
        LlamaSampler::min_p(0.05, 1),
        LlamaSampler::temp(temperature),
        // llama.cpp's word for a random seed.
        LlamaSampler::dist(u32::MAX),
    ])
}

fn shared_prefix(a: &[LlamaToken], b: &[LlamaToken]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
