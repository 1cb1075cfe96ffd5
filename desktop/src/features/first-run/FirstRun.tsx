import { LocalModels } from "@/features/models/LocalModels";
import { Logo } from "@/ui/Logo";
import { PageBody, Section } from "@/ui/Page";
import { Found } from "./Found";
import { PasteKey } from "./PasteKey";

/** Stands in for the chat until a default model is set, so each way of setting one ends in a chat. */
export default function FirstRun() {
  return (
    <PageBody narrow>
      <header className="flex items-center gap-3.5 wide:pt-3">
        <Logo size={44} />
        <div>
          <h1 className="text-xl font-semibold">Choose a model to start</h1>
          <p className="text-muted">Your agents answer with it. You can add others in Settings.</p>
        </div>
      </header>
      <Found />
      <Section
        title="Run one on this machine"
        hint="It needs no key and no other program, and what you write stays here."
      >
        <LocalModels />
      </Section>
      <PasteKey />
    </PageBody>
  );
}
