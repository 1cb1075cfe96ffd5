import { Field, Select, Switch, TextField } from "@/ui/Field";
import type { Rule } from "./sections";

/** A rule's value as its field holds it. */
export type Typed = string | boolean;

export function toTyped(rule: Rule, saved: unknown): Typed {
  if (rule.kind === "lines") return (saved as string[]).join("\n");
  if (rule.kind === "number") return String(Number(((saved as number) / rule.unit).toPrecision(6)));
  return saved as Typed;
}

export function toSaved(rule: Rule, typed: Typed): unknown {
  if (typeof typed === "boolean") return typed;
  if (rule.kind === "number") return Math.round(Number(typed) * rule.unit);
  if (rule.kind !== "lines") return typed.trim();
  return typed
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

export function RuleField({
  rule,
  value,
  onChange,
}: {
  rule: Rule;
  value: Typed;
  onChange: (value: Typed) => void;
}) {
  const { label, hint } = rule;
  const text = String(value);
  const bound = {
    value: text,
    onChange: (event: { target: { value: string } }) => onChange(event.target.value),
  };
  switch (rule.kind) {
    case "switch":
      return (
        <div className="col-span-2 flex items-center justify-between font-medium">
          {label}
          <Switch label={label} on={value === true} onChange={onChange} />
        </div>
      );
    case "lines":
      return (
        <Field label={label} hint={hint}>
          {(control) => (
            <textarea
              {...control}
              {...bound}
              rows={Math.min(Math.max(text.split("\n").length, 2), 8)}
              spellCheck={false}
              placeholder="One on each line"
              className="input font-mono text-sm/5"
            />
          )}
        </Field>
      );
    case "number":
      return (
        <TextField
          label={label}
          required
          type="number"
          min={0}
          step={rule.unit === 1 ? 1 : "any"}
          {...bound}
        />
      );
    case "text":
      return <TextField label={label} hint={hint} {...bound} />;
    case "choice":
      return (
        <Field label={label} hint={hint}>
          {(control) => (
            <Select {...control} {...bound}>
              {Object.entries(rule.options).map(([option, word]) => (
                <option key={option} value={option}>
                  {word}
                </option>
              ))}
            </Select>
          )}
        </Field>
      );
  }
}
