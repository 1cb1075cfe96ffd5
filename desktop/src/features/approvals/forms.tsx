import { useEffect, useRef, useState } from "react";
import type { Approval, ApprovalAnswer } from "@/api/types";
import { Button } from "@/ui/Button";
import { onSubmit } from "@/ui/form";
import { SchemaFields } from "@/ui/schema/SchemaFields";
import { shapeOf } from "@/ui/schema/shape";

interface Props {
  busy: boolean;
  onAnswer: (answer: ApprovalAnswer) => void;
  onBack: () => void;
}

export function EditForm({ approval, busy, onAnswer, onBack }: Props & { approval: Approval }) {
  const [shape] = useState(() => shapeOf(approval.args_schema));
  const [args, setArgs] = useState(approval.args);
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => form.current?.querySelector<HTMLElement>("textarea, input, select, button")?.focus(), []);
  return (
    <form ref={form} className="grid gap-2.5" onSubmit={onSubmit(() => onAnswer({ approved: true, args }))}>
      <SchemaFields shape={shape} value={args} onChange={setArgs} />
      <div className="flex gap-2">
        <Button type="submit" look="primary" busy={busy}>
          Approve as edited
        </Button>
        <Button onClick={onBack}>Back</Button>
      </div>
    </form>
  );
}

export function DenyForm({ busy, onAnswer, onBack }: Props) {
  return (
    <form
      className="flex gap-2"
      onSubmit={onSubmit((fields) => onAnswer({ approved: false, reason: fields.text("reason") }))}
    >
      <input
        autoFocus
        name="reason"
        aria-label="Reason"
        autoComplete="off"
        placeholder="Say why, or what to do instead (optional)"
        className="input"
      />
      <Button onClick={onBack}>Back</Button>
      <Button type="submit" busy={busy} className="text-bad">
        Deny
      </Button>
    </form>
  );
}
