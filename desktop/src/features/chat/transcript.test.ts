import { expect, test } from "vitest";
import type { RunEvent } from "@/api/types";
import { ChunkReader, EMPTY, fold } from "./transcript";

const text = (delta: string): RunEvent => ({ type: "content_delta", delta });

test("thinking, a tool call and text fold into parts in order", () => {
  const events: RunEvent[] = [
    { type: "thinking_delta", delta: "Hm" },
    { type: "thinking_delta", delta: "m" },
    { type: "thinking_end", duration_ms: 7 },
    { type: "tool_call_start", tool_call_id: "c", name: "look" },
    { type: "tool_call_end", tool_call_id: "c", args: { at: 1 } },
    text("Do"),
    { type: "tool_result", tool_call_id: "c", result: "seen", is_error: false },
    text("ne"),
  ];
  expect(events.reduce(fold, EMPTY).parts).toEqual([
    { type: "thinking", text: "Hmm", duration_ms: 7 },
    { type: "tool_call", id: "c", name: "look", args: { at: 1 }, result: "seen", is_error: false },
    { type: "text", text: "Done" },
  ]);
});

test("a retry takes back the half-written text", () => {
  const events: RunEvent[] = [text("half"), { type: "content_reset", keep_parts: 0 }, text("whole")];
  expect(events.reduce(fold, EMPTY).parts).toEqual([{ type: "text", text: "whole" }]);
});

test("a phase holds until the next event", () => {
  const waiting = fold(EMPTY, { type: "status", phase: "loading_model", message: "Loading" });
  expect([waiting.waiting?.phase, fold(waiting, text("a")).waiting]).toEqual(["loading_model", undefined]);
});

test("a replay that races the live stream spells the text once", () => {
  const reader = new ChunkReader();
  // Event n is the nth letter.
  for (const [first_seq, seq] of [
    [4, 5],
    [1, 2],
    [3, 4],
    [6, 7],
    [5, 5],
    [6, 6],
    [7, 8],
    [8, 8],
  ] as const) {
    reader.read({ run_id: "r", first_seq, seq, event: text("abcdefgh".slice(first_seq - 1, seq)) });
  }
  expect(reader.transcript.parts).toEqual([{ type: "text", text: "abcdefgh" }]);
});
