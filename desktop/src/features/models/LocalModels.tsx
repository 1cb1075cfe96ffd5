import { useMutation } from "@tanstack/react-query";
import { Download, Pause, Play, Trash2 } from "lucide-react";
import { useState } from "react";
import { useStatus } from "@/api/status";
import type { LocalModel } from "@/api/types";
import { platform } from "@/platform";
import { Button, IconButton } from "@/ui/Button";
import { Confirm } from "@/ui/Confirm";
import { onSubmit } from "@/ui/form";
import { bytes } from "@/ui/format";
import { Failure } from "@/ui/Notice";
import { Progress } from "@/ui/Progress";
import { Row } from "@/ui/Row";
import { Badge, State } from "@/ui/State";
import { Loaded } from "@/ui/states";
import { addModelFile, pauseModel, pullModel, removeModel, setDefaultModel, useLocalModels } from "./queries";

export function LocalModels() {
  return (
    <div className="card divide-y">
      <Loaded query={useLocalModels()} rows={3}>
        {(models) => models.map((model) => <ModelRow key={model.name} model={model} />)}
      </Loaded>
      <AddFile />
    </div>
  );
}

const STEPS = {
  available: { label: "Download", icon: Download, run: pullModel },
  downloading: { label: "Pause", icon: Pause, run: pauseModel },
  paused: { label: "Resume", icon: Play, run: pullModel },
  installed: { label: "Use", icon: undefined, run: (name: string) => setDefaultModel(`local/${name}`) },
};

function ModelRow({ model }: { model: LocalModel }) {
  const { name, label, state, size_bytes, downloaded_bytes, recommended } = model;
  const [removing, setRemoving] = useState(false);
  const defaultModel = useStatus().data?.default_model;
  const step = STEPS[state];
  const work = useMutation({ mutationFn: () => step.run(name) });
  const partial = state === "downloading" || state === "paused";
  return (
    <div data-model={name}>
      <Row
        title={
          <>
            <span className="truncate">{label}</span>
            {recommended && <Badge>recommended</Badge>}
          </>
        }
        hint={model.description}
        below={
          <>
            {partial && (
              <Progress label={`Download of ${label}`} done={downloaded_bytes} total={size_bytes} />
            )}
            <Failure error={work.error ?? (state === "downloading" ? null : model.error)} />
          </>
        }
      >
        <span className="mr-1 text-sm text-muted tabular-nums">
          {partial && `${bytes(downloaded_bytes)} of `}
          {bytes(size_bytes)}
        </span>
        {state === "installed" && defaultModel === `local/${name}` ? (
          <State tone="good">Default</State>
        ) : (
          <Button
            look={
              !defaultModel && state !== "downloading" && (recommended || state === "installed")
                ? "primary"
                : "plain"
            }
            icon={step.icon}
            busy={work.isPending}
            onClick={() => work.mutate()}
          >
            {step.label}
          </Button>
        )}
        {(state === "installed" || state === "paused") && (
          <IconButton label={`Remove ${label}`} icon={Trash2} onClick={() => setRemoving(true)} />
        )}
      </Row>
      {removing && (
        <Confirm
          title={`Remove ${label}?`}
          action="Remove"
          run={() => removeModel(name)}
          onClose={() => setRemoving(false)}
        >
          {model.listed
            ? "Its file is deleted. You can download it again."
            : "The file that you added it from is left alone."}
        </Confirm>
      )}
    </div>
  );
}

function AddFile() {
  const { app } = platform;
  const add = useMutation({
    async mutationFn(typed: string | null) {
      const path = typed ?? (await app?.pickPath("model"));
      if (path) await addModelFile(path);
    },
  });
  return (
    <form onSubmit={onSubmit((fields) => add.mutate(fields.text("path")))}>
      <Row title="Your own model" hint="Any GGUF file on this machine" below={<Failure error={add.error} />}>
        {!app && (
          <input
            name="path"
            required
            aria-label="Path of a GGUF file"
            placeholder="/path/to/model.gguf"
            className="input w-56"
          />
        )}
        <Button type="submit" busy={add.isPending}>
          {add.isPending ? "Adding…" : "Add a file"}
        </Button>
      </Row>
    </form>
  );
}
