import type { Output } from "@/api/types";
import { ApprovalCard } from "@/features/approvals/ApprovalCard";
import { CallCard } from "@/features/calls/CallCard";
import { isRecord, textOf } from "@/ui/data/json";
import type { ToolCall } from "./transcript";

function outputOf(result: unknown): Output | null {
  if (result == null) return null;
  if (isRecord(result) && typeof result.type === "string") return result as Output;
  return typeof result === "string" ? { type: "text", text: result } : { type: "json", value: result };
}

export function ToolCard({ part, running }: { part: ToolCall; running: boolean }) {
  const { name, args, call, approval, result, is_error } = part;
  if (approval && running) return <ApprovalCard key={approval.id} approval={approval} />;
  const output = is_error && !isRecord(result) ? null : outputOf(result);
  return (
    <CallCard
      name={name}
      args={args}
      call={call}
      output={output}
      error={is_error && !output ? (call?.error?.message ?? textOf(result)) : undefined}
      running={running}
    />
  );
}
