import { expect, test } from "vitest";
import type { Approval, Call, RunEvent } from "@/api/types";
import { EMPTY, fold, hear } from "./transcript";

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

test("a call holds its approval until it runs or is denied", () => {
  const [approval, call] = [{ id: "a" } as Approval, { tool_call_id: "g" } as Call];
  const events: RunEvent[] = [
    { type: "tool_call_start", tool_call_id: "c", name: "write" },
    { type: "approval_required", tool_call_id: "c", approval_id: "a", tool: "write", args: {}, approval },
  ];
  const asking = events.reduce(fold, EMPTY);
  const part = { type: "tool_call", id: "c", name: "write", args: null, is_error: false };
  expect([
    asking.parts,
    fold(asking, { type: "tool_running", tool_call_id: "c", call }).parts,
    fold(asking, { type: "tool_result", tool_call_id: "c", result: "No", is_error: true, call }).parts,
  ]).toEqual([
    [{ ...part, approval }],
    [{ ...part, call }],
    [{ ...part, call, result: "No", is_error: true }],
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

/** Event n is the nth letter, and "4-5" is events 4 and 5 merged. */
const chunks = (spans: string) =>
  spans.split(" ").map((span) => {
    const [first_seq = 0, seq = 0] = span.split("-").map(Number);
    return { run_id: "r", first_seq, seq, event: text("abcdef".slice(first_seq - 1, seq)) };
  });

test.each([
  ["joined late", "4-5 1-2 3-6"],
  ["started over", "1-1 2-4 1-3 4-6"],
  ["repeated", "1-2 3-4 3-4 5-6"],
])("a stream that is %s spells the text once", (_, spans) => {
  expect(chunks(spans).reduce(hear, undefined)?.transcript.parts).toEqual([{ type: "text", text: "abcdef" }]);
});
