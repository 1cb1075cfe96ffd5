import { useMutation, useQuery } from "@tanstack/react-query";
import { FileCheck, FileX, LoaderCircle, type LucideIcon } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { api, body } from "@/api/client";
import type { ImportItem } from "@/api/types";
import { Button } from "@/ui/Button";
import { count } from "@/ui/format";
import { Failure } from "@/ui/Notice";
import { useStore } from "@/ui/store";
import { toast } from "@/ui/toast";
import { ItemFacts, nameOf } from "./ItemFacts";
import { ItemList } from "./ItemList";
import { type PendingImport, pendingImport, previewQuery } from "./pending";

const close = () => pendingImport.set(null);

function describe(items: ImportItem[]) {
  const agents = items.filter(({ kind }) => kind === "agent").length;
  const skills = items.length - agents;
  return [agents && count(agents, "agent"), skills && count(skills, "skill")].filter(Boolean).join(" and ");
}

export function ImportReview() {
  const pending = useStore(pendingImport);
  return pending && <Review key={pending.id} pending={pending} />;
}

function Review({ pending }: { pending: PendingImport }) {
  const preview = useQuery(previewQuery(pending));
  const [choices, setChoices] = useState<Record<string, boolean>>({});
  const [refused, setRefused] = useState<ImportItem[]>();
  const commit = useMutation({
    mutationFn(chosen: ImportItem[]) {
      const only = chosen.map(({ source }) => source);
      const replace = chosen.some(({ status }) => status === "exists");
      return body(api.POST("/api/v1/imports", { body: { ...pending.request, only, replace } }));
    },
    onSuccess({ items }) {
      const done = items.filter(({ status }) => status === "imported" || status === "replaced");
      if (done[0]) toast(`Imported ${done.length === 1 ? nameOf(done[0]) : describe(done)}`);
      if (done.length === items.length) close();
      else setRefused(items.filter((item) => !done.includes(item)));
    },
  });

  const items = refused ?? preview.data?.items;
  if (!items && !preview.error) return <Card icon={LoaderCircle} title="Reading the files…" />;
  if (!items || refused || items.every(({ status }) => status === "failed")) {
    const [first] = items ?? [];
    return (
      <Card
        icon={FileX}
        title={refused ? "These were not imported" : "Nothing can be imported"}
        dismiss="Close"
      >
        {items && items.length > 1 ? (
          <ItemList items={items} />
        ) : (
          <div className="p-3">
            <Failure error={first?.error ?? preview.error} />
          </div>
        )}
      </Card>
    );
  }

  const single = items.length === 1 ? items[0] : undefined;
  // Among many, a taken name is replaced only if it is ticked.
  const isChosen = ({ source, status }: ImportItem) =>
    status !== "failed" && (choices[source] ?? status === "ready");
  const chosen = single ? [single] : items.filter(isChosen);
  const starts = (chosen.length > 0 ? chosen : items).some(({ kind }) => kind === "agent");
  const verb = single?.status === "exists" ? "Replace" : starts ? "Import" : "Install";
  return (
    <Card
      icon={FileCheck}
      title={`${verb} ${single ? nameOf(single) : describe(items)}?`}
      detail={single ? single.source.split(/[\\/]/).pop() : `${chosen.length} chosen`}
      action={
        <Button
          look="primary"
          disabled={chosen.length === 0}
          busy={commit.isPending}
          onClick={() => commit.mutate(chosen)}
        >
          {starts ? `${verb} and start` : verb}
        </Button>
      }
    >
      {commit.error && (
        <div className="px-3 pt-3">
          <Failure error={commit.error} />
        </div>
      )}
      {single ? (
        <div tabIndex={0} className="overflow-y-auto px-4 py-3 -outline-offset-2">
          <ItemFacts item={single} />
        </div>
      ) : (
        <ItemList
          items={items}
          choice={{ isChosen, choose: (change) => setChoices({ ...choices, ...change }) }}
        />
      )}
    </Card>
  );
}

interface CardProps {
  icon: LucideIcon;
  title: string;
  detail?: string;
  dismiss?: string;
  action?: ReactNode;
  children?: ReactNode;
}

function Card({ icon: Icon, title, detail, dismiss = "Cancel", action, children }: CardProps) {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus(), [title]);
  return (
    <section
      aria-label="Import review"
      className="card flex max-h-[56vh] shrink-0 flex-col overflow-hidden border-accent"
    >
      <div className="flex h-[50px] shrink-0 items-center gap-2 bg-accent-soft px-4">
        <Icon className="text-accent" />
        <h2 ref={heading} tabIndex={-1} className="truncate font-semibold outline-none">
          {title}
        </h2>
        <span className="flex-1 truncate font-mono text-sm text-muted">{detail}</span>
        <Button onClick={close}>{dismiss}</Button>
        {action}
      </div>
      {children}
    </section>
  );
}
