import { Check, Copy } from "lucide-react";
import { useEffect, useState } from "react";
import { copyText } from "@/platform/clipboard";
import { IconButton } from "./Button";
import { attempt } from "./toast";

export function CopyButton({ label, text }: { label: string; text: string }) {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    if (!copied) return;
    const timer = setTimeout(() => setCopied(false), 1500);
    return () => clearTimeout(timer);
  }, [copied]);
  return (
    <IconButton
      label={copied ? "Copied" : label}
      icon={copied ? Check : Copy}
      className="*:size-3.5"
      onClick={() => attempt(copyText(text).then(() => setCopied(true)))}
    />
  );
}
