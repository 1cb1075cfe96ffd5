import { useEffect, useSyncExternalStore } from "react";
import { platform } from "@/platform";
import { createStore } from "@/ui/store";
import { hear, type Heard } from "./transcript";

/** Tokens stay out of the query cache, and reach React at most once a frame. */
const runs = new Map<string, Heard>();
const shown = createStore<ReadonlyMap<string, Heard>>(new Map());

/** Long enough for the stored answer to have been fetched. */
const KEEP_ENDED_MS = 60_000;
let frame: number | undefined;

function publish() {
  frame = undefined;
  shown.set(new Map(runs));
}

export const hearRuns = () =>
  platform.onChunk((chunk) => {
    const heard = hear(runs.get(chunk.run_id), chunk);
    if (!heard) return;
    runs.set(chunk.run_id, heard);
    frame ??= requestAnimationFrame(publish);
    if (chunk.event.type === "message_end") setTimeout(() => runs.delete(chunk.run_id), KEEP_ENDED_MS);
  });

/** Has the run's events sent, from wherever this page last heard them. */
export function useFollowRun(runId: string | null | undefined) {
  useEffect(() => {
    if (!runId) return;
    const heard = runs.get(runId);
    if (!heard?.transcript.end) return platform.followRun(runId, heard?.seq ?? 0);
  }, [runId]);
}

export const useLiveTranscript = (runId: string | null | undefined) =>
  useSyncExternalStore(shown.subscribe, () => (runId ? shown.get().get(runId)?.transcript : undefined));
