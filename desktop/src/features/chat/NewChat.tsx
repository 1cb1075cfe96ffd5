import { Bot } from "lucide-react";
import { useRef, useState } from "react";
import { useSearchParams } from "wouter";
import { navigate } from "wouter/use-browser-location";
import type { NewMessage } from "@/api/types";
import { useAgents } from "@/features/agents/queries";
import { Button } from "@/ui/Button";
import { PageHeader } from "@/ui/Page";
import { Empty, Loaded } from "@/ui/states";
import { Composer } from "./Composer";
import { draftFor } from "./drafts";
import { sendMessage, startConversation } from "./queries";
import type { Reach } from "./Reach";

const SAMPLES = [
  "Why would a pod be in CrashLoopBackOff?",
  "Write a script that finds the largest files on a disk",
];

export function NewChat() {
  const [params, setParams] = useSearchParams();
  const [model, setModel] = useState<string | null>(null);
  const [reach, setReach] = useState<Reach>({});
  const agents = useAgents();
  const started = useRef<Promise<string>>(undefined);
  const usual = agents.data?.find(({ name }) => name === "assistant") ?? agents.data?.[0];
  const agent = params.get("agent") ?? usual?.name ?? "assistant";

  async function send(message: NewMessage) {
    // A second Enter can come before the conversation exists.
    if (started.current) return sendMessage(await started.current, message);
    started.current = startConversation({ agent, model, ...reach }, message);
    try {
      const id = await started.current;
      if (location.pathname !== "/chat") return;
      draftFor(id).restore(draftFor("new").take());
      navigate(`/chat/${id}`);
    } catch (error) {
      started.current = undefined;
      throw error;
    }
  }

  return (
    <>
      <PageHeader title="New conversation" />
      <div className="flex min-h-0 flex-1 flex-col overflow-y-auto">
        <Loaded query={agents} rows={0}>
          {(all) => (
            <Empty
              icon={Bot}
              title={`Ask ${agent}`}
              actions={
                agent === "assistant" &&
                SAMPLES.map((sample) => (
                  <Button key={sample} className="font-normal!" onClick={() => draftFor("new").write(sample)}>
                    {sample}
                  </Button>
                ))
              }
            >
              <span className="line-clamp-4">{all.find(({ name }) => name === agent)?.description}</span>
            </Empty>
          )}
        </Loaded>
      </div>
      <Composer
        draft={draftFor("new")}
        agent={agent}
        model={model}
        onAgent={(name) => setParams({ agent: name }, { replace: true })}
        onModel={setModel}
        reach={reach}
        onReach={setReach}
        onSend={send}
      />
    </>
  );
}
