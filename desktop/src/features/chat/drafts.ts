import { api, body } from "@/api/client";
import type { Attachment } from "@/api/types";
import { createStore, type Store } from "@/ui/store";

const SAVE_AFTER_MS = 300;
/** A request that outlives its page may hold 64 kB. */
const KEEPALIVE_CHARS = 16_000;

/** Takes dropped files while a composer is on screen. */
export const attachTarget = createStore<((attachments: Attachment[]) => void) | null>(null);

/** An unsent message. Its text is kept by the kernel; its attachments last as long as the page. */
export class Draft {
  readonly text: Store<string> = createStore("");
  readonly attachments = createStore<Attachment[]>([]);
  private touched = false;
  private timer: number | undefined;
  private saving: Promise<unknown> = Promise.resolve();

  constructor(private key: string) {
    body(api.GET("/api/v1/chat/drafts/{key}", { params: { path: { key } } })).then(({ text }) => {
      if (!this.touched) this.text.set(text);
    }, reportError);
  }

  write(text: string) {
    this.touched = true;
    this.text.set(text);
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => this.flush(), text ? SAVE_AFTER_MS : 0);
  }

  flush() {
    if (this.timer === undefined) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    const text = this.text.get();
    const request = {
      params: { path: { key: this.key } },
      body: { text },
      keepalive: text.length < KEEPALIVE_CHARS,
    };
    // In turn, so that a slow save cannot bring back a message that was sent.
    this.saving = this.saving.then(() => api.PUT("/api/v1/chat/drafts/{key}", request)).catch(reportError);
  }

  take() {
    const taken = { content: this.text.get(), attachments: this.attachments.get() };
    this.write("");
    this.attachments.set([]);
    return taken;
  }

  /** Puts a message back in front of whatever was typed since. */
  restore({ content, attachments }: ReturnType<Draft["take"]>) {
    this.write([content, this.text.get()].filter(Boolean).join("\n"));
    this.attachments.set([...attachments, ...this.attachments.get()]);
  }
}

const drafts = new Map<string, Draft>();

/** `key` is a conversation's id, or `new`. */
export function draftFor(key: string) {
  const draft = drafts.get(key) ?? new Draft(key);
  drafts.set(key, draft);
  return draft;
}

window.addEventListener("pagehide", () => drafts.forEach((draft) => draft.flush()));
