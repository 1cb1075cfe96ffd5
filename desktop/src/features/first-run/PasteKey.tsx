import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import type { Provider } from "@/api/types";
import { ProviderDialog } from "@/features/models/ProviderDialog";
import { adoptProvider, saveProvider, useProviders } from "@/features/models/queries";
import { Button } from "@/ui/Button";
import { ExternalLink } from "@/ui/ExternalLink";
import { Select } from "@/ui/Field";
import { onSubmit } from "@/ui/form";
import { Failure } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { Loaded } from "@/ui/states";

export function PasteKey() {
  return (
    <Section title="Use a provider" hint="The key is checked at once and stored encrypted.">
      <div className="card">
        <Loaded query={useProviders()} rows={1}>
          {(providers) => <KeyForm providers={providers} />}
        </Loaded>
      </div>
    </Section>
  );
}

function KeyForm({ providers }: { providers: Provider[] }) {
  const keyed = providers.filter(({ needs_key }) => needs_key);
  const [name, setName] = useState(keyed[0]?.name ?? "");
  const [other, setOther] = useState(false);
  const use = useMutation({
    mutationFn: (api_key: string | null) => saveProvider(name, { api_key }).then(adoptProvider),
  });
  const keyUrl = keyed.find((provider) => provider.name === name)?.key_url;
  return (
    <div className="flex flex-col gap-2 px-4 py-3">
      <form className="flex gap-2" onSubmit={onSubmit((fields) => use.mutate(fields.text("key")))}>
        <div className="w-40 shrink-0">
          <Select aria-label="Provider" value={name} onChange={(event) => setName(event.target.value)}>
            {keyed.map(({ name, label }) => (
              <option key={name} value={name}>
                {label}
              </option>
            ))}
          </Select>
        </div>
        <input
          name="key"
          type="password"
          required
          autoComplete="off"
          aria-label="API key"
          placeholder="Paste an API key"
          className="input"
        />
        <Button type="submit" busy={use.isPending}>
          {use.isPending ? "Checking…" : "Check and use"}
        </Button>
      </form>
      <Failure error={use.error} />
      <p className="flex gap-4 text-sm">
        {keyUrl && <ExternalLink href={keyUrl}>Get a key</ExternalLink>}
        <button type="button" className="link" onClick={() => setOther(true)}>
          Use a server at another address
        </button>
      </p>
      {other && <ProviderDialog providers={providers} initial="" onClose={() => setOther(false)} />}
    </div>
  );
}
