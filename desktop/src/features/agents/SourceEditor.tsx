import { useMutation } from "@tanstack/react-query";
import { refresh } from "@/api/cache";
import type { Agent } from "@/api/types";
import { onSubmit } from "@/ui/form";
import { Notice } from "@/ui/Notice";
import { PageBody } from "@/ui/Page";
import { Loaded } from "@/ui/states";
import { toast } from "@/ui/toast";
import { useEdits } from "./edits";
import { saveAgentSource, useAgentSource } from "./queries";
import { SaveBar } from "./SaveBar";

export function SourceEditor({ agent: { name, file_error } }: { agent: Agent }) {
  const source = useAgentSource(name);
  const { edits, edit, discard } = useEdits<{ text: string }>(`source of ${name}`);
  const save = useMutation({
    mutationFn: (text: string) => saveAgentSource(name, text),
    async onSuccess() {
      await refresh(["agents", "one", name]);
      discard();
      toast(`Saved ${name}`);
    },
  });
  return (
    <form
      className="flex min-h-0 flex-1 flex-col"
      onSubmit={onSubmit(() => edits?.text !== undefined && save.mutate(edits.text))}
    >
      <PageBody>
        {file_error && <Notice tone="warn">{file_error}</Notice>}
        <Loaded query={source}>
          {({ text }) => (
            <textarea
              aria-label="agent.toml"
              spellCheck={false}
              className="input flex-1 resize-none p-3 font-mono text-sm/5"
              value={edits?.text ?? text}
              onChange={(event) => edit({ text: event.target.value })}
            />
          )}
        </Loaded>
      </PageBody>
      <SaveBar action="Save" changed={!!edits} save={save} onDiscard={discard} />
    </form>
  );
}
