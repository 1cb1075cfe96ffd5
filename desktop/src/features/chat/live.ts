import { useEffect, useSyncExternalStore } from "react";
import { platform } from "@/platform";
import { createStore } from "@/ui/store";
import { ChunkReader, type Transcript } from "./transcript";

/** Tokens stay out of the query cache, and reach React at most once a frame. */
const readers = new Map<string, ChunkReader>();
const shown = createStore<ReadonlyMap<string, Transcript>>(new Map());

/** Long enough for the stored answer to have been fetched. */
const KEEP_ENDED_MS = 60_000;
let frame: number | undefined;

function publish() {
  frame = undefined;
  shown.set(
    new Map([...readers].filter(([, { seq }]) => seq > 0).map(([id, reader]) => [id, reader.transcript])),
  );
}

export const hearRuns = () =>
  platform.onChunk((chunk) => {
    const reader = readers.get(chunk.run_id) ?? new ChunkReader();
    readers.set(chunk.run_id, reader);
    reader.read(chunk);
    frame ??= requestAnimationFrame(publish);
    if (chunk.event.type === "message_end") setTimeout(() => readers.delete(chunk.run_id), KEEP_ENDED_MS);
  });

/** Has the run's events sent, from wherever this page last heard them. */
export function useFollowRun(runId: string | null | undefined) {
  useEffect(() => {
    if (!runId) return;
    const reader = readers.get(runId);
    if (!reader?.transcript.end) return platform.followRun(runId, reader?.seq ?? 0);
  }, [runId]);
}

export const useLiveTranscript = (runId: string | null | undefined) =>
  useSyncExternalStore(shown.subscribe, () => (runId ? shown.get().get(runId) : undefined));
