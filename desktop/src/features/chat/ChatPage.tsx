import { ConversationList } from "./ConversationList";
import { ConversationView } from "./ConversationView";
import { NewChat } from "./NewChat";

export function ChatPage({ id }: { id?: string }) {
  return (
    <div className="flex min-h-0 flex-1">
      <ConversationList current={id} />
      <div className="flex min-w-0 flex-1 flex-col">
        {id ? <ConversationView key={id} id={id} /> : <NewChat />}
      </div>
    </div>
  );
}
