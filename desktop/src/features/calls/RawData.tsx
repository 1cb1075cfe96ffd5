import type { Call } from "@/api/types";
import { textOf } from "@/ui/data/json";
import { CodeBlock } from "@/ui/markdown/CodeBlock";

export function RawData({ args, result, call }: { args: unknown; result: unknown; call?: Call | null }) {
  return (
    <div className="flex flex-col gap-2 p-3">
      <Value label="Arguments" value={args ?? {}} />
      {result != null && <Value label="Result" value={result} />}
      {call && (
        <p className="text-sm text-muted">
          Decided by the rule <code className="chip">{call.policy.rule}</code>
        </p>
      )}
    </div>
  );
}

const Value = ({ label, value }: { label: string; value: unknown }) => (
  <div className="[&_pre]:max-h-80">
    <CodeBlock label={label} language={typeof value === "string" ? "" : "json"} text={textOf(value, 2)} />
  </div>
);
