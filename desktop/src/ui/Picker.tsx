import { ChevronDown, type LucideIcon } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Button } from "./Button";
import { Modal } from "./Modal";

export interface PickerPane {
  label: string;
  query: string;
  onQuery: (query: string) => void;
  onClose: () => void;
}

interface Props {
  /** What is being picked, such as "Model". */
  label: string;
  shown: string;
  icon?: LucideIcon;
  /** Called only while open, so that a list is fetched when it is wanted. */
  children: (pane: PickerPane) => ReactNode;
}

export function Picker({ label, shown, icon, children }: Props) {
  const [anchor, setAnchor] = useState<HTMLElement>();
  const [query, onQuery] = useState("");
  const onClose = () => {
    setAnchor(undefined);
    onQuery("");
  };
  return (
    <>
      <Button
        icon={icon}
        aria-label={`${label}: ${shown}`}
        aria-haspopup="dialog"
        aria-expanded={!!anchor}
        className="max-w-64 min-w-0 shrink!"
        onClick={(event) => setAnchor(event.currentTarget)}
      >
        <span className="truncate">{shown}</span>
        <ChevronDown className="size-3.5 text-muted" />
      </Button>
      {anchor && (
        <Modal label={label} anchor={anchor} onClose={onClose} className="w-[400px]">
          {children({ label: "Search", query, onQuery, onClose })}
        </Modal>
      )}
    </>
  );
}
