import { Bot } from "lucide-react";
import { Chooser } from "@/ui/Chooser";
import { Picker } from "@/ui/Picker";
import { search } from "@/ui/search";
import { useAgents } from "./queries";

export function AgentPicker({ agent, onChange }: { agent: string; onChange: (agent: string) => void }) {
  const { data = [], error } = useAgents();
  return (
    <Picker label="Agent" shown={agent} icon={Bot}>
      {(pane) => (
        <Chooser
          {...pane}
          note={error?.message}
          options={search(data, pane.query, ({ name, description }) => [name, description]).map(
            ({ name, description, state }) => ({
              key: name,
              label: name,
              detail: description,
              aside: state === "running" ? undefined : state,
              current: name === agent,
              choose: () => onChange(name),
            }),
          )}
        />
      )}
    </Picker>
  );
}
