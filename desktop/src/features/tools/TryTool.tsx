import { useMutation, useQuery } from "@tanstack/react-query";
import { Play } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import type { ToolInfo } from "@/api/types";
import { StoredCall } from "@/features/calls/CallCard";
import { EffectBadge } from "@/features/calls/EffectBadge";
import { BUILTIN } from "@/features/calls/names";
import { callTool } from "@/features/calls/queries";
import { skillPath, skillsQuery } from "@/features/skills/queries";
import { Button } from "@/ui/Button";
import { Fold } from "@/ui/Fold";
import { onSubmit } from "@/ui/form";
import { CodeBlock } from "@/ui/markdown/CodeBlock";
import { Failure } from "@/ui/Notice";
import { SchemaFields } from "@/ui/schema/SchemaFields";
import { blank, shapeOf } from "@/ui/schema/shape";

const bringIntoView = (element: HTMLElement | null) => element?.scrollIntoView({ block: "nearest" });

export function TryTool({ tool }: { tool: ToolInfo }) {
  const { connector, name, description, effect, requires_approval, realms, args_schema } = tool;
  const [shape] = useState(() => shapeOf(args_schema));
  const [args, setArgs] = useState(() => blank(shape));
  const run = useMutation({ mutationFn: () => callTool({ connector, tool: name, args }) });
  const isSkill = useQuery(skillsQuery).data?.some((skill) => skill.name === connector);
  return (
    <>
      <div className="grid gap-1">
        <div className="flex items-center gap-2">
          <h2 className="text-lg font-semibold wrap-anywhere">{name}</h2>
          <EffectBadge effect={effect} />
        </div>
        <p className="whitespace-pre-line wrap-anywhere">{description}</p>
        <p className="text-sm text-muted">
          {isSkill ? (
            <Link href={skillPath(connector)} className="link">
              From the skill {connector}
            </Link>
          ) : connector === BUILTIN ? (
            "Built in"
          ) : (
            `From ${connector}`
          )}
          {requires_approval && " · asks before it runs"}
          {realms.length > 0 && ` · only in ${realms.join(", ")}`}
        </p>
        <Fold summary="Schema">
          <CodeBlock language="json" text={JSON.stringify(args_schema, null, 2)} />
        </Fold>
      </div>
      <form
        aria-label="Try it"
        className="card grid gap-3 p-4"
        onSubmit={onSubmit(() => run.isPending || run.mutate())}
      >
        <SchemaFields shape={shape} value={args} onChange={setArgs} />
        <Failure error={run.error} />
        <Button type="submit" look="primary" icon={Play} busy={run.isPending} className="w-fit">
          {run.isPending ? "Running…" : "Run"}
        </Button>
      </form>
      {run.data && (
        <div key={run.data} ref={bringIntoView} className="flex scroll-mb-4 flex-col gap-2.5">
          <StoredCall id={run.data} />
        </div>
      )}
    </>
  );
}
