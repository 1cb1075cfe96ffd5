import type { ErrorInfo, Part, RunEvent, Warning } from "@/api/types";
import type { Chunk } from "@/platform";

type EventOf<T> = Extract<RunEvent, { type: T }>;
export type ToolCall = Extract<Part, { type: "tool_call" }>;

/** A run's events folded into the answer they spell. It must agree with the kernel's `Transcript`. */
export interface Transcript {
  parts: Part[];
  warnings: Warning[];
  error?: ErrorInfo;
  waiting?: EventOf<"status">;
  /** Text was taken back, so a stored copy that is longer may still be older. */
  wasReset?: boolean;
  end?: EventOf<"message_end">;
}

export const EMPTY: Transcript = { parts: [], warnings: [] };

function foldParts(parts: Part[], event: RunEvent): Part[] {
  const last = parts.at(-1);
  const changeCall = (id: string, change: Partial<ToolCall>) => {
    const at = parts.findLastIndex((part) => part.type === "tool_call" && part.id === id);
    return at < 0 ? parts : parts.with(at, { ...(parts[at] as ToolCall), ...change });
  };
  switch (event.type) {
    case "content_delta":
    case "thinking_delta": {
      const type = event.type === "content_delta" ? "text" : "thinking";
      return last?.type === type
        ? parts.with(-1, { ...last, text: last.text + event.delta })
        : [...parts, { type, text: event.delta }];
    }
    case "thinking_end":
      return last?.type === "thinking" ? parts.with(-1, { ...last, duration_ms: event.duration_ms }) : parts;
    case "tool_call_start":
      return [
        ...parts,
        { type: "tool_call", id: event.tool_call_id, name: event.name, args: null, is_error: false },
      ];
    case "tool_call_end":
      return changeCall(event.tool_call_id, { args: event.args });
    case "approval_required":
      return changeCall(event.tool_call_id, { approval: event.approval });
    case "tool_running":
      return changeCall(event.tool_call_id, { call: event.call, approval: undefined });
    case "tool_result": {
      const { result, is_error, call } = event;
      return changeCall(event.tool_call_id, { result, is_error, call, approval: undefined });
    }
    case "content_reset":
      return parts.slice(0, event.keep_parts);
    default:
      return parts;
  }
}

export function fold(before: Transcript, event: RunEvent): Transcript {
  const after = { ...before, parts: foldParts(before.parts, event), waiting: undefined };
  switch (event.type) {
    case "status":
      return { ...after, waiting: event };
    case "warning":
      return { ...after, warnings: [...after.warnings, { field: event.field, message: event.message }] };
    case "error":
      return { ...after, error: { code: event.code, message: event.message } };
    case "content_reset":
      return { ...after, wasReset: true };
    case "message_end":
      return { ...after, end: event };
    default:
      return after;
  }
}

/** A run as far as event number `seq`. */
export interface Heard {
  seq: number;
  transcript: Transcript;
}

/** A run's stream may start over from 1. Chunks after a gap are dropped, and come again when it does. */
export function hear(before: Heard | undefined, { first_seq, seq, event }: Chunk): Heard | undefined {
  if (first_seq === 1) return { seq, transcript: fold(EMPTY, event) };
  return before?.seq === first_seq - 1 ? { seq, transcript: fold(before.transcript, event) } : before;
}
