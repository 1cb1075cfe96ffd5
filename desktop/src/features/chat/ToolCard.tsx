import { Check, ChevronRight, CircleSlash, LoaderCircle, X } from "lucide-react";
import { useState } from "react";
import { CodeBlock } from "@/ui/markdown/CodeBlock";
import type { ToolCall } from "./transcript";

const SUMMARY_CHARS = 200;

function summaryOf(args: unknown) {
  const values: unknown[] = typeof args === "object" ? Object.values(args ?? {}) : [args];
  return values
    .map((value) => (typeof value === "string" ? value : JSON.stringify(value)))
    .join(" ")
    .slice(0, SUMMARY_CHARS);
}

function stateOf({ result, is_error }: ToolCall, running: boolean) {
  if (is_error) return { Icon: X, ink: "text-bad", word: "failed" };
  if (result != null) return { Icon: Check, ink: "text-good", word: "done" };
  return running
    ? { Icon: LoaderCircle, ink: "spin text-muted", word: "running" }
    : { Icon: CircleSlash, ink: "text-muted", word: "not run" };
}

export function ToolCard({ call, running }: { call: ToolCall; running: boolean }) {
  const [open, setOpen] = useState(false);
  const { Icon, ink, word } = stateOf(call, running);
  return (
    <div className="card text-base">
      <button
        type="button"
        aria-expanded={open}
        className="flex h-[34px] w-full items-center gap-2 rounded-lg px-3 text-left"
        onClick={() => setOpen(!open)}
      >
        <Icon className={ink} />
        <span className="max-w-1/2 truncate font-medium">{call.name}</span>
        <span className="flex-1 truncate font-mono text-sm text-muted">{summaryOf(call.args)}</span>
        <span className="shrink-0 text-sm text-muted">{word}</span>
        <ChevronRight className={`size-3.5 text-muted ${open ? "rotate-90" : ""}`} />
      </button>
      {open && (
        <div className="flex flex-col gap-2 border-t p-3">
          <Value label="Arguments" value={call.args ?? {}} />
          {call.result != null && <Value label="Result" value={call.result} />}
        </div>
      )}
    </div>
  );
}

function Value({ label, value }: { label: string; value: unknown }) {
  return typeof value === "string" ? (
    <CodeBlock label={label} language="" text={value} />
  ) : (
    <CodeBlock label={label} language="json" text={JSON.stringify(value, null, 2)} />
  );
}
