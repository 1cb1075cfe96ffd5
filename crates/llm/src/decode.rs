//! From a response's bytes to frames, and from frames to a reply.

use bytes::Bytes;
use deckhand_core::{
    api::ProviderKind,
    model::{Failure, FailureKind, Reply, Request, Sink},
};
use futures_util::{Stream, StreamExt, stream};
use sse_stream::SseByteStream;

use crate::{
    assemble::Assembler,
    failure,
    formats::{self, Decoder, Fault, Flow},
};

const MAX_ANSWER_BYTES: usize = 256 << 20;

/// Reads one streamed answer. `who` names the provider in failures.
pub async fn decode(
    kind: ProviderKind,
    who: &str,
    request: &Request,
    body: impl Stream<Item = std::io::Result<Bytes>> + Unpin,
    sink: Sink<'_>,
) -> Result<Reply, Failure> {
    let mut out = Assembler::new(request, sink);
    let mut decoder = formats::decoder(kind);
    let mut room = MAX_ANSWER_BYTES;
    let limited = body.map(|bytes| {
        let bytes = bytes?;
        room = room.checked_sub(bytes.len()).ok_or(std::io::ErrorKind::FileTooLarge)?;
        std::io::Result::Ok(bytes)
    });
    // Some servers leave out the blank line that ends the last event.
    let body = limited.chain(stream::iter([Ok(Bytes::from_static(b"\n\n"))]));
    let flow = match kind {
        ProviderKind::Ollama => read_lines(body, &mut *decoder, &mut out).await,
        _ => read_events(body, &mut *decoder, &mut out).await,
    };
    match flow {
        Ok(flow) if flow == Flow::Done || decoder.may_end(&out) => {
            let raw = decoder.raw(&out);
            out.into_reply(raw)
        }
        Err(Fault::Reported(error)) => Err(failure::classify(who, None, &error, None)),
        Err(Fault::Unreadable) if room < 1 << 20 => {
            let cause = format!("{who} sent more than {} MiB in one answer.", MAX_ANSWER_BYTES >> 20);
            Err(Failure::new(FailureKind::Rejected, cause, "Set the agent's max_tokens."))
        }
        Ok(_) | Err(Fault::Unreadable) => {
            Err(Failure::transient(format!("The answer from {who} broke off before its end.")))
        }
    }
}

async fn read_events(
    body: impl Stream<Item = std::io::Result<Bytes>> + Unpin,
    decoder: &mut dyn Decoder,
    out: &mut Assembler<'_>,
) -> Result<Flow, Fault> {
    let mut events = std::pin::pin!(SseByteStream::new(body));
    while let Some(event) = events.next().await {
        let event = event.map_err(|_| Fault::Unreadable)?;
        let data = event.data.as_deref().unwrap_or_default().trim();
        if !data.starts_with(['{', '[']) {
            if event.event.as_deref() == Some("error") {
                return Err(Fault::Reported(data.into()));
            }
        } else if decoder.frame(data, out)? == Flow::Done {
            return Ok(Flow::Done);
        }
    }
    Ok(Flow::More)
}

async fn read_lines(
    mut body: impl Stream<Item = std::io::Result<Bytes>> + Unpin,
    decoder: &mut dyn Decoder,
    out: &mut Assembler<'_>,
) -> Result<Flow, Fault> {
    let mut line = Vec::new();
    while let Some(bytes) = body.next().await {
        for piece in bytes.map_err(|_| Fault::Unreadable)?.split_inclusive(|byte| *byte == b'\n') {
            line.extend_from_slice(piece);
            if piece.ends_with(b"\n") {
                let text = str::from_utf8(&line).map_err(|_| Fault::Unreadable)?.trim();
                if !text.is_empty() && decoder.frame(text, out)? == Flow::Done {
                    return Ok(Flow::Done);
                }
                line.clear();
            }
        }
    }
    Ok(Flow::More)
}
