import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { hasCode } from "@/api/client";
import { useStatus } from "@/api/status";
import type { Provider, ProviderChange, ProviderKind } from "@/api/types";
import { Button } from "@/ui/Button";
import { ExternalLink } from "@/ui/ExternalLink";
import { Field, Select, TextField } from "@/ui/Field";
import { type Fields, onSubmit } from "@/ui/form";
import { Modal } from "@/ui/Modal";
import { Failure } from "@/ui/Notice";
import { toast } from "@/ui/toast";
import { adoptProvider, saveProvider } from "./queries";

const KINDS: [ProviderKind, string][] = [
  ["openai", "OpenAI Chat Completions"],
  ["openai-responses", "OpenAI Responses"],
  ["anthropic", "Anthropic Messages"],
  ["ollama", "Ollama"],
];

interface Props {
  /** All of them: those not yet set up are offered as presets. */
  providers: Provider[];
  /** The one to start on; empty for a server of the user's own. */
  initial: string;
  onClose: () => void;
}

export function ProviderDialog({ providers, initial, onClose }: Props) {
  // As they were on opening, or saving would turn "Add" into "Edit" under the user.
  const [known] = useState(providers);
  const [chosen, setChosen] = useState(initial);
  const provider = known.find(({ name }) => name === chosen);
  const hasDefault = !!useStatus().data?.default_model;
  const save = useMutation({
    async mutationFn({ name, change }: { name: string; change: ProviderChange }) {
      if (!provider && known.some((other) => other.name === name && other.set_up)) {
        throw new Error(`A provider called ${name} is already set up. Choose another name.`);
      }
      const saved = await saveProvider(name, change);
      if (!hasDefault && !change.skip_check) await adoptProvider(saved);
      toast(change.skip_check ? `Saved ${saved.label}` : `${saved.label} works`);
    },
    onSuccess: onClose,
  });
  const submit = (fields: Fields) =>
    save.mutate({
      name: provider?.name ?? fields.text("name") ?? "",
      change: {
        kind: fields.text("kind") as ProviderKind | null,
        base_url: fields.text("base_url"),
        api_key: fields.text("api_key"),
        api_key_env: fields.text("api_key_env") ?? "",
      },
    });
  const title = provider?.set_up ? `Edit ${provider.label}` : "Add a provider";
  const tried = save.variables;
  return (
    <Modal label={title} onClose={onClose} className="mt-[6vh]! max-h-[88vh]! w-[480px]">
      <form
        className="flex flex-col gap-3.5 overflow-y-auto p-5"
        onSubmit={onSubmit(submit)}
        onChange={() => save.isError && save.reset()}
      >
        <h2 className="text-lg font-semibold">{title}</h2>
        {!provider?.set_up && (
          <Field label="Provider">
            {(control) => (
              <Select
                {...control}
                value={provider?.name ?? ""}
                onChange={(event) => setChosen(event.target.value)}
              >
                {known
                  .filter(({ set_up }) => !set_up)
                  .map(({ name, label }) => (
                    <option key={name} value={name}>
                      {label}
                    </option>
                  ))}
                <option value="">Another server</option>
              </Select>
            )}
          </Field>
        )}
        <ProviderFields key={chosen} provider={provider} />
        <Failure error={save.error} />
        <div className="flex justify-end gap-2">
          {tried &&
            (hasCode(save.error, "provider_unreachable") ||
              hasCode(save.error, "provider_failed") ||
              hasCode(save.error, "provider_rejected")) && (
              <Button
                className="mr-auto"
                onClick={() => save.mutate({ ...tried, change: { ...tried.change, skip_check: true } })}
              >
                Save anyway
              </Button>
            )}
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" look="primary" busy={save.isPending}>
            {save.isPending ? "Checking…" : "Check and save"}
          </Button>
        </div>
      </form>
    </Modal>
  );
}

function ProviderFields({ provider }: { provider: Provider | undefined }) {
  const placeholder = {
    saved: "Saved. Type to replace it",
    environment: "Found in the environment",
    none: provider?.needs_key ? "" : "Only if it needs one",
  };
  return (
    <>
      {!provider && (
        <div className="flex gap-3">
          <TextField label="Name" name="name" required maxLength={64} placeholder="work" />
          <Field label="API">
            {(control) => (
              <Select {...control} name="kind">
                {KINDS.map(([kind, label]) => (
                  <option key={kind} value={kind}>
                    {label}
                  </option>
                ))}
              </Select>
            )}
          </Field>
        </div>
      )}
      <TextField
        label="Address"
        name="base_url"
        type="url"
        required
        defaultValue={provider?.base_url}
        placeholder="http://127.0.0.1:8080/v1"
      />
      <TextField
        label="API key"
        name="api_key"
        type="password"
        placeholder={placeholder[provider?.key ?? "none"]}
        hint={
          <>
            Stored encrypted on this machine.{" "}
            {provider?.key_url && <ExternalLink href={provider.key_url}>Get a key</ExternalLink>}
          </>
        }
      />
      <TextField
        label="Or the variable that holds it"
        name="api_key_env"
        defaultValue={provider?.api_key_env ?? ""}
      />
    </>
  );
}
