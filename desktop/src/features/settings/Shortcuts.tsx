import { useQuery } from "@tanstack/react-query";
import { X } from "lucide-react";
import { useState } from "react";
import type { Settings, Shortcuts as Chosen } from "@/api/types";
import { platform } from "@/platform";
import { Button, IconButton } from "@/ui/Button";
import { shortcutLabel } from "@/ui/keys";
import { Failure, Notice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { Row } from "@/ui/Row";
import { acceleratorOf } from "./accelerator";
import { useChangeSettings } from "./queries";

const GLOBAL: [keyof Chosen, string][] = [
  ["show_window", "Show the window"],
  ["new_chat", "Start a new chat"],
  ["open_agents", "Open Agents"],
];

const IN_WINDOW = [
  ["Search pages, commands, agents and conversations", shortcutLabel("K")],
  ["Open settings", shortcutLabel(",")],
  ...(platform.app
    ? [
        ["Start a new chat", shortcutLabel("N")],
        ["Quit", shortcutLabel("Q")],
      ]
    : []),
  ["Send a message", "Enter"],
  ["Start a new line", "Shift Enter"],
  ["Stop the answer, from the message box", "Esc"],
];

export function Shortcuts({ settings: { shortcuts } }: { settings: Settings }) {
  const change = useChangeSettings();
  const { app } = platform;
  const shell = useQuery({ queryKey: ["shell", shortcuts], queryFn: () => app?.shell() ?? null, gcTime: 0 });
  return (
    <>
      <Section
        title="From any program"
        hint={`None is taken until you set it.${app ? "" : " They work while the desktop app runs."}`}
      >
        <Failure error={change.error ?? shell.error} />
        <div className="card divide-y">
          {GLOBAL.map(([key, label]) => {
            const set = (keys: string | null) => change.mutate({ shortcuts: { ...shortcuts, [key]: keys } });
            const problem = shell.data?.shortcut_problems[key];
            return (
              <Row key={key} title={label} below={problem && <Notice tone="warn">{problem}</Notice>}>
                {shortcuts[key] && (
                  <IconButton label={`Clear the shortcut: ${label}`} icon={X} onClick={() => set(null)} />
                )}
                <Recorder label={label} keys={shortcuts[key]} onRecord={set} />
              </Row>
            );
          })}
        </div>
      </Section>
      <Section title="In this window">
        <dl className="card divide-y">
          {IN_WINDOW.map(([action, keys]) => (
            <div key={action} className="flex items-center justify-between px-4 py-2">
              <dt>{action}</dt>
              <dd>
                <kbd className="chip">{keys}</kbd>
              </dd>
            </div>
          ))}
        </dl>
      </Section>
    </>
  );
}

function Recorder({
  label,
  keys,
  onRecord,
}: {
  label: string;
  keys?: string | null;
  onRecord: (keys: string) => void;
}) {
  const [recording, setRecording] = useState(false);
  const shown = recording ? "Press the keys, or Esc" : (keys ?? "Set a shortcut");
  return (
    <Button
      aria-label={`${label}: ${shown}`}
      className={`min-w-40 ${recording ? "border-accent text-accent" : ""}`}
      onClick={(event) => {
        // Safari does not focus a button that is clicked.
        event.currentTarget.focus();
        setRecording(true);
      }}
      onBlur={() => setRecording(false)}
      onKeyDown={(event) => {
        if (!recording || event.key === "Tab") return;
        event.preventDefault();
        event.stopPropagation();
        const pressed = event.key === "Escape" ? null : acceleratorOf(event);
        if (pressed) onRecord(pressed);
        if (pressed || event.key === "Escape") setRecording(false);
      }}
    >
      {shown}
    </Button>
  );
}
