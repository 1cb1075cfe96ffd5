import { useMutation, useQuery } from "@tanstack/react-query";
import { KeyRound, RotateCw, Server } from "lucide-react";
import { api, body } from "@/api/client";
import type { FoundServer, Provider } from "@/api/types";
import { adoptProvider, saveProvider, setDefaultModel } from "@/features/models/queries";
import { Button } from "@/ui/Button";
import { Select } from "@/ui/Field";
import { onSubmit } from "@/ui/form";
import { Failure } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { Row } from "@/ui/Row";

export function Found() {
  const discovery = useQuery({
    queryKey: ["discovery"],
    queryFn: () => body(api.GET("/api/v1/discovery")),
    gcTime: 0,
  });
  const { servers = [], keys = [] } = discovery.data ?? {};
  const nothing = discovery.isPending
    ? "Looking for model servers and keys…"
    : (discovery.error?.message ??
      "No Ollama, LM Studio or llama.cpp is running, and no key is in the environment.");
  return (
    <Section
      title="Use what is already here"
      action={
        <Button
          look="ghost"
          icon={RotateCw}
          className="-my-1 h-7!"
          busy={discovery.isFetching}
          onClick={() => void discovery.refetch()}
        >
          Look again
        </Button>
      }
    >
      <div className="card divide-y">
        {servers.map((server) => (
          <ServerRow key={server.name} server={server} />
        ))}
        {keys.map((provider) => (
          <KeyRow key={provider.name} provider={provider} />
        ))}
        {servers.length + keys.length === 0 && (
          <p role="status" className="px-4 py-3 text-muted">
            {nothing}
          </p>
        )}
      </div>
    </Section>
  );
}

function ServerRow({ server: { name, label, base_url, models } }: { server: FoundServer }) {
  const use = useMutation({
    async mutationFn(model: string | null) {
      await saveProvider(name, { base_url });
      await setDefaultModel(`${name}/${model}`);
    },
  });
  return (
    <form onSubmit={onSubmit((fields) => use.mutate(fields.text("model")))}>
      <Row
        icon={Server}
        title={label}
        hint={
          models.length > 0
            ? `Running at ${base_url}`
            : "It is running, but has no model. Add one there, then look again."
        }
        below={<Failure error={use.error} />}
      >
        {models.length > 0 && (
          <>
            <div className="w-48">
              <Select name="model" aria-label={`Model from ${label}`}>
                {models.map((model) => (
                  <option key={model}>{model}</option>
                ))}
              </Select>
            </div>
            <Button type="submit" look="primary" busy={use.isPending}>
              Use {label}
            </Button>
          </>
        )}
      </Row>
    </form>
  );
}

function KeyRow({ provider }: { provider: Provider }) {
  const use = useMutation({ mutationFn: () => saveProvider(provider.name, {}).then(adoptProvider) });
  return (
    <Row
      icon={KeyRound}
      title={provider.label}
      hint={`A key is in ${provider.api_key_env}`}
      below={<Failure error={use.error} />}
    >
      <Button look="primary" busy={use.isPending} onClick={() => use.mutate()}>
        {use.isPending ? "Checking…" : `Use ${provider.label}`}
      </Button>
    </Row>
  );
}
