import type { Settings } from "@/api/types";
import { LocalModels } from "@/features/models/LocalModels";
import { FallbackModels, ModelPicker } from "@/features/models/ModelPicker";
import { TextField } from "@/ui/Field";
import { Failure } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { Row } from "@/ui/Row";
import { Providers } from "./Providers";
import { useChangeSettings } from "./queries";
import { SettingsForm } from "./SettingsForm";

export function Models({ settings }: { settings: Settings }) {
  const change = useChangeSettings();
  return (
    <>
      <Failure error={change.error} />
      <div className="card divide-y">
        <Row title="Default model" hint="For agents that name none, or name one that is not set up">
          <ModelPicker
            label="Default model"
            model={settings.default_model ?? null}
            none="Choose one"
            required
            onChange={(default_model) => change.mutate({ default_model })}
          />
        </Row>
        <Row
          title="Fallback models"
          hint="Tried in order when a model keeps failing, after the agent’s own fallbacks"
          below={
            <FallbackModels
              models={settings.fallback_models}
              onChange={(fallback_models) => change.mutate({ fallback_models })}
            />
          }
        />
      </div>
      <Providers />
      <Section
        title="Built-in model"
        hint="It runs on this machine, starts when first asked and is unloaded when idle."
      >
        <LocalModels />
        <SettingsForm
          read={(fields) => ({
            local_threads: fields.number("threads"),
            local_context: fields.number("context") ?? settings.local_context,
            local_idle_secs: fields.number("idle") ?? settings.local_idle_secs,
          })}
        >
          <div className="flex gap-3">
            <TextField
              label="Threads"
              name="threads"
              type="number"
              min={1}
              placeholder="One per core"
              defaultValue={settings.local_threads ?? ""}
            />
            <TextField
              label="Context, in tokens"
              name="context"
              type="number"
              min={256}
              required
              defaultValue={settings.local_context}
            />
            <TextField
              label="Unload after idle seconds"
              name="idle"
              type="number"
              min={1}
              required
              defaultValue={settings.local_idle_secs}
            />
          </div>
        </SettingsForm>
      </Section>
    </>
  );
}
