import { useMutation, useQuery } from "@tanstack/react-query";
import { Check, X } from "lucide-react";
import { api, body } from "@/api/client";
import { useStatus } from "@/api/status";
import type { Settings } from "@/api/types";
import { type NativeApp, platform } from "@/platform";
import { Button } from "@/ui/Button";
import { Switch, TextField } from "@/ui/Field";
import { Failure } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { Row } from "@/ui/Row";
import { attempt } from "@/ui/toast";
import { useChangeSettings } from "./queries";
import { SettingsForm } from "./SettingsForm";

export function General({ settings }: { settings: Settings }) {
  const change = useChangeSettings();
  const home = useStatus().data?.home;
  const { app } = platform;
  return (
    <>
      <div className="card divide-y">
        {app && <Autostart app={app} />}
        <Row
          title="Let the model title conversations"
          hint="One short extra request after the first answer"
          below={<Failure error={change.error} />}
        >
          <Switch
            label="Let the model title conversations"
            on={settings.model_titles}
            onChange={(model_titles) => change.mutate({ model_titles })}
          />
        </Row>
      </div>
      <Section title="Supervision">
        <SettingsForm
          read={(fields) => ({ unresponsive_secs: fields.number("silence") ?? settings.unresponsive_secs })}
        >
          <TextField
            label="Seconds of silence before a warning"
            hint="A run that shows no sign of life for this long raises “Health Check Failed”. It is not stopped."
            name="silence"
            type="number"
            min={1}
            required
            defaultValue={settings.unresponsive_secs}
          />
        </SettingsForm>
      </Section>
      <Section title="This installation">
        <div className="card divide-y">
          <Row title="Home folder" hint={<span className="font-mono">{home}</span>}>
            {app && <Button onClick={() => attempt(app.openLogsFolder())}>Open logs</Button>}
            {app && <Button onClick={() => attempt(app.openConfigFolder())}>Open folder</Button>}
          </Row>
          {app && (
            <Row title="Use it in a browser" hint="Opens this window’s pages there, signed in">
              <Button onClick={() => attempt(app.openInBrowser())}>Open in browser</Button>
            </Row>
          )}
          <Checkup />
        </div>
      </Section>
    </>
  );
}

function Autostart({ app }: { app: NativeApp }) {
  const state = useQuery({ queryKey: ["autostart"], queryFn: () => app.autostart(), gcTime: 0 });
  const change = useMutation({
    mutationFn: (on: boolean) => app.setAutostart(on),
    onSuccess: () => state.refetch(),
  });
  return (
    <Row
      title="Start when you log in"
      hint="Your agents are then always ready"
      below={<Failure error={change.error ?? state.error} />}
    >
      <Switch label="Start when you log in" on={state.data ?? false} onChange={change.mutate} />
    </Row>
  );
}

function Checkup() {
  const checkup = useMutation({ mutationFn: () => body(api.GET("/api/v1/doctor")) });
  return (
    <Row
      title="Check-up"
      hint="Looks for what could keep agents from answering"
      below={
        <>
          <Failure error={checkup.error} />
          {checkup.data && (
            <ul aria-label="Findings" className="grid gap-1">
              {checkup.data.checks.map(({ name, ok, detail }) => (
                <li key={name} className="flex gap-2">
                  {ok ? (
                    <Check aria-label="fine" className="mt-0.5 text-good" />
                  ) : (
                    <X aria-label="wrong" className="mt-0.5 text-bad" />
                  )}
                  <span className="wrap-anywhere">
                    <span className="font-medium">{name}</span> <span className="text-muted">{detail}</span>
                  </span>
                </li>
              ))}
            </ul>
          )}
        </>
      }
    >
      <Button busy={checkup.isPending} onClick={() => checkup.mutate()}>
        {checkup.isPending ? "Checking…" : "Run checks"}
      </Button>
    </Row>
  );
}
