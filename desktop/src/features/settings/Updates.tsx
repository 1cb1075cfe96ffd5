import { useIsMutating, useMutation, useQuery } from "@tanstack/react-query";
import { useStatus } from "@/api/status";
import { type NativeApp, platform } from "@/platform";
import { Button } from "@/ui/Button";
import { Markdown } from "@/ui/markdown/Markdown";
import { Failure } from "@/ui/Notice";
import { Row } from "@/ui/Row";
import { toastError } from "@/ui/toast";

export function Updates() {
  const title = `Deckhand ${useStatus().data?.version ?? ""}`;
  return (
    <div className="card divide-y">
      {platform.app ? (
        <AppUpdates app={platform.app} title={title} />
      ) : (
        <Row
          title={title}
          hint="Updates are installed from the desktop app, or the way you installed Deckhand."
        />
      )}
    </div>
  );
}

function AppUpdates({ app, title }: { app: NativeApp; title: string }) {
  // Not a key that the feed refreshes: a check leaves this machine.
  const check = useQuery({
    queryKey: ["update"],
    queryFn: () => app.checkForUpdates(),
    staleTime: "static",
    gcTime: 0,
  });
  const install = useMutation({
    mutationKey: ["install"],
    mutationFn: () => app.installUpdate(),
    onError: toastError,
  });
  const installing = useIsMutating({ mutationKey: ["install"] }) > 0;
  const update = check.data;
  let hint = "";
  if (check.isFetching) hint = "Checking for an update…";
  else if (update?.configured === false)
    hint = "This build has no update source. Update it the way you installed it.";
  else if (update && !update.available && !check.error) hint = "This is the newest version.";
  return (
    <>
      <Row title={title} hint={<span role="status">{hint}</span>} below={<Failure error={check.error} />}>
        {update?.configured !== false && (
          <Button busy={check.isFetching} onClick={() => void check.refetch()}>
            Check again
          </Button>
        )}
      </Row>
      {update?.available && (
        <Row
          title={`Version ${update.version} is ready`}
          hint="Deckhand restarts to finish, but never while an agent is working."
          below={update.body && <Markdown text={update.body} />}
        >
          <Button look="primary" busy={installing} onClick={() => install.mutate()}>
            {installing ? "Installing when idle…" : "Install and restart"}
          </Button>
        </Row>
      )}
    </>
  );
}
