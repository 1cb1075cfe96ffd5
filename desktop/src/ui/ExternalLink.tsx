import type { MouseEvent, ReactNode } from "react";
import { platform } from "@/platform";
import { attempt } from "./toast";

/** Opens in the system browser. Any other scheme, or a relative address, is shown as text. */
export function ExternalLink({ href, children }: { href: string; children: ReactNode }) {
  if (!/^(https?:\/\/|mailto:)/i.test(href)) return <span title={href}>{children}</span>;
  const open = (event: MouseEvent) => {
    if (event.button > 1) return;
    event.preventDefault();
    attempt(platform.openLink(href));
  };
  return (
    <a href={href} title={href} rel="noreferrer" className="link" onClick={open} onAuxClick={open}>
      {children}
    </a>
  );
}
