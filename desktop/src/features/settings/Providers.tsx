import { Cloud, KeyRound, Plus, Server, Trash2 } from "lucide-react";
import { useState } from "react";
import { useSearchParams } from "wouter";
import { navigate } from "wouter/use-browser-location";
import type { Provider } from "@/api/types";
import { pendingImport } from "@/features/imports/pending";
import { ProviderDialog } from "@/features/models/ProviderDialog";
import { removeProvider, saveProvider, useProviders } from "@/features/models/queries";
import { Button } from "@/ui/Button";
import { Confirm } from "@/ui/Confirm";
import { Menu } from "@/ui/Menu";
import { Section } from "@/ui/Page";
import { Row } from "@/ui/Row";
import { State } from "@/ui/State";
import { Loaded } from "@/ui/states";

export function Providers() {
  const providers = useProviders();
  const asked = useSearchParams()[0].get("add");
  const [editing, setEditing] = useState(asked);
  const setUp = providers.data?.filter(({ set_up, kind }) => set_up && kind !== "local") ?? [];
  function close() {
    setEditing(null);
    if (asked) navigate(pendingImport.get() ? "/agents" : "/settings", { replace: true });
  }
  return (
    <Section
      title="Providers"
      action={
        <Button
          icon={Plus}
          onClick={() => setEditing(providers.data?.find(({ set_up }) => !set_up)?.name ?? "")}
        >
          Add a provider
        </Button>
      }
    >
      <div className="card divide-y">
        <Loaded query={providers} rows={1}>
          {() =>
            setUp.length === 0 ? (
              <p className="px-4 py-3 text-muted">
                None yet. Add a hosted service, or a model server of your own.
              </p>
            ) : (
              setUp.map((provider) => (
                <ProviderRow
                  key={provider.name}
                  provider={provider}
                  onEdit={() => setEditing(provider.name)}
                />
              ))
            )
          }
        </Loaded>
      </div>
      {editing !== null && providers.data && (
        <ProviderDialog providers={providers.data} initial={editing} onClose={close} />
      )}
    </Section>
  );
}

function ProviderRow({ provider, onEdit }: { provider: Provider; onEdit: () => void }) {
  const { name, label, key, needs_key } = provider;
  const [asking, setAsking] = useState<"remove" | "forget">();
  const onClose = () => setAsking(undefined);
  return (
    <Row icon={needs_key ? Cloud : Server} title={label} hint={provider.base_url}>
      <span className="mr-2 text-sm text-muted">
        {key === "saved" && "Key saved"}
        {key === "environment" && `Key from ${provider.api_key_env}`}
        {key === "none" && needs_key && <State tone="warn">Needs a key</State>}
      </span>
      <Button aria-label={`Edit ${label}`} onClick={onEdit}>
        Edit
      </Button>
      <Menu
        label={`Actions for ${label}`}
        items={[
          key === "saved" && { label: "Forget the key", icon: KeyRound, run: () => setAsking("forget") },
          { label: "Remove", icon: Trash2, danger: true, run: () => setAsking("remove") },
        ]}
      />
      {asking === "remove" && (
        <Confirm
          title={`Remove ${label}?`}
          action="Remove"
          run={() => removeProvider(name)}
          onClose={onClose}
        >
          Its saved key is forgotten too. Your conversations are kept.
        </Confirm>
      )}
      {asking === "forget" && (
        <Confirm
          title={`Forget the key for ${label}?`}
          action="Forget"
          run={() => saveProvider(name, { api_key: "", skip_check: true })}
          onClose={onClose}
        >
          To use that key again you will have to paste it again.
        </Confirm>
      )}
    </Row>
  );
}
