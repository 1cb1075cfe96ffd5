import { useMutation } from "@tanstack/react-query";
import { Download, Pause, Play } from "lucide-react";
import { pauseModel, pullModel } from "@/features/models/queries";
import { Button } from "@/ui/Button";
import { bytes } from "@/ui/format";
import { Failure } from "@/ui/Notice";
import { Progress } from "@/ui/Progress";
import { EMBEDDINGS, useEmbeddingsModel } from "./queries";

const STEPS = {
  available: { label: "Download", icon: Download, run: pullModel },
  downloading: { label: "Pause", icon: Pause, run: pauseModel },
  paused: { label: "Resume", icon: Play, run: pullModel },
};

/** The offer of the model that lets search find a tool by what it does. */
export function SearchByMeaning() {
  const model = useEmbeddingsModel().data;
  const work = useMutation({ mutationFn: (run: (name: string) => Promise<void>) => run(EMBEDDINGS) });
  if (!model || model.state === "installed") return null;
  const { state, size_bytes, downloaded_bytes, error } = model;
  const { label, icon, run } = STEPS[state];
  return (
    <div className="grid shrink-0 gap-2 border-t bg-wash px-4 py-2.5">
      <div className="flex items-center gap-3">
        <p className="flex-1 text-sm text-muted">
          {state === "available"
            ? `Search by meaning too, with a ${bytes(size_bytes)} model that runs here.`
            : `Search model: ${bytes(downloaded_bytes)} of ${bytes(size_bytes)}`}
        </p>
        <Button icon={icon} busy={work.isPending} onClick={() => work.mutate(run)}>
          {label}
        </Button>
      </div>
      {state !== "available" && (
        <Progress label="Download of the search model" done={downloaded_bytes} total={size_bytes} />
      )}
      <Failure error={work.error ?? (state === "downloading" ? null : error)} />
    </div>
  );
}
