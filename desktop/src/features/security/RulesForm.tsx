import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import type { Security, SecurityState } from "@/api/types";
import { Button } from "@/ui/Button";
import { TextField } from "@/ui/Field";
import { onSubmit } from "@/ui/form";
import { Failure } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { attempt, toast } from "@/ui/toast";
import { changeRules, saveSearchKey } from "./queries";
import { RuleField, toSaved, toTyped, type Typed } from "./RuleField";
import { type RuleSection, SECTIONS } from "./sections";

/** One section of `security.toml`. Only the keys that were edited are written. */
export function RulesForm({ section, state }: { section: keyof Security; state: SecurityState }) {
  const { title, hint, rules }: RuleSection = SECTIONS[section];
  const saved: Record<string, unknown> = state.rules[section];
  const [edits, setEdits] = useState<Record<string, Typed>>({});
  const [key, setKey] = useState("");
  const service = edits.service ?? saved.service;
  const takesKey = service === "brave" || service === "tavily";
  const hasKey = takesKey && service === saved.service && state.search_key_saved;
  const changed = Object.keys(edits).length > 0 || key !== "";
  const save = useMutation({
    scope: { id: "security" },
    async mutationFn() {
      const change = Object.entries(edits).map(
        ([name, typed]) => [name, toSaved(rules[name]!, typed)] as const,
      );
      await changeRules(section, Object.fromEntries(change));
      // A key belongs to the saved service, so it goes second.
      if (takesKey && key.trim()) await saveSearchKey(key.trim());
    },
    onSuccess() {
      setEdits({});
      setKey("");
      toast("Saved");
    },
  });
  return (
    <Section title={title} hint={hint}>
      <form className="card flex flex-col gap-3.5 p-4" onSubmit={onSubmit(() => save.mutate())}>
        <div className="grid grid-cols-2 gap-3.5">
          {Object.entries(rules).map(([name, rule]) => (
            <RuleField
              key={name}
              rule={rule}
              value={edits[name] ?? toTyped(rule, saved[name])}
              onChange={(typed) => setEdits({ ...edits, [name]: typed })}
            />
          ))}
          {takesKey && (
            <TextField
              label="Key"
              type="password"
              hint="Stored encrypted, and never shown again."
              placeholder={hasKey ? "A key is saved" : ""}
              value={key}
              onChange={({ target }) => setKey(target.value)}
            />
          )}
        </div>
        <Failure error={save.error} />
        <div className="flex items-center justify-end gap-2">
          {changed && <span className="mr-auto text-sm text-muted">Not saved yet</span>}
          {hasKey && <Button onClick={() => attempt(saveSearchKey(""))}>Forget the key</Button>}
          <Button type="submit" look={changed ? "primary" : "plain"} busy={save.isPending || !changed}>
            Save
          </Button>
        </div>
      </form>
    </Section>
  );
}
