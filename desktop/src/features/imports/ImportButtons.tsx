import { FileDown, FileUp, FolderUp } from "lucide-react";
import type { ImportKind } from "@/api/types";
import { Button } from "@/ui/Button";
import { pickImport } from "./pending";

export function ImportButtons({ kind }: { kind: ImportKind }) {
  return (
    <>
      <Button look="ghost" icon={FolderUp} onClick={() => pickImport("folder", kind)}>
        From a folder
      </Button>
      <Button icon={FileUp} onClick={() => pickImport(kind)}>
        Import
      </Button>
    </>
  );
}

export function DropHint() {
  return (
    <p className="flex h-14 shrink-0 items-center justify-center gap-2 rounded-lg border border-dashed text-muted [@media(max-height:680px)]:hidden">
      <FileDown />
      Drop an agent, a skill or a folder of them anywhere in the window
    </p>
  );
}
