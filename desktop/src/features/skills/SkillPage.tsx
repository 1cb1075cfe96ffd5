import { Trash2 } from "lucide-react";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import type { Skill } from "@/api/types";
import { agentPath } from "@/features/agents/queries";
import { Button } from "@/ui/Button";
import { Fact, Facts } from "@/ui/Facts";
import { bytes } from "@/ui/format";
import { Markdown } from "@/ui/markdown/Markdown";
import { Notice, Warnings } from "@/ui/Notice";
import { PageBody, PageHeader } from "@/ui/Page";
import { Loaded } from "@/ui/states";
import { attempt } from "@/ui/toast";
import { removeSkill, useSkill } from "./queries";
import { UseInChat } from "./UseInChat";

export default function SkillPage({ name }: { name: string }) {
  const skill = useSkill(name);
  return (
    <>
      <PageHeader parent={{ label: "Skills", href: "/skills" }} title={name} detail={skill.data?.version}>
        {skill.data && (
          <>
            <Button
              look="ghost"
              icon={Trash2}
              onClick={() => attempt(removeSkill(name).then(() => navigate("/skills")))}
            >
              Remove
            </Button>
            <UseInChat name={name} />
          </>
        )}
      </PageHeader>
      <PageBody narrow>
        <Loaded query={skill}>{(data) => <Details skill={data} />}</Loaded>
      </PageBody>
    </>
  );
}

function Details({ skill }: { skill: Skill }) {
  return (
    <>
      {skill.file_error && <Notice tone="warn">{skill.file_error}</Notice>}
      <div className="card px-4 py-3">
        <Facts>
          {skill.description && <Fact name="About">{skill.description}</Fact>}
          <Fact name="In a chat">
            <code className="chip">{`/${skill.name} ${skill.argument_hint ?? ""}`.trim()}</code>
          </Fact>
          <Fact name="Used by">
            {skill.used_by.length === 0 && "No agent lists it. Add it in an agent’s form."}
            {skill.used_by.map((agent) => (
              <Link key={agent} href={agentPath(agent)} className="link mr-3">
                {agent}
              </Link>
            ))}
          </Fact>
          {skill.tools.length > 0 && (
            <Fact name="Tools">
              {skill.tools.map((tool) => (
                <code key={tool} className="chip mr-1.5">
                  {tool}
                </code>
              ))}
            </Fact>
          )}
          <Fact name="Size">{bytes(skill.size_bytes)}</Fact>
          {skill.warnings.length > 0 && (
            <Fact name="Not honoured">
              <Warnings warnings={skill.warnings} />
            </Fact>
          )}
        </Facts>
      </div>
      {skill.instructions && (
        <article aria-label="Instructions" tabIndex={0} className="text-lg outline-offset-8">
          <Markdown text={skill.instructions} />
        </article>
      )}
    </>
  );
}
