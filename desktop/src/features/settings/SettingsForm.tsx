import { type ReactNode, useState } from "react";
import type { Settings } from "@/api/types";
import { Button } from "@/ui/Button";
import { type Fields, onSubmit } from "@/ui/form";
import { Failure } from "@/ui/Notice";
import { toast } from "@/ui/toast";
import { useChangeSettings } from "./queries";

interface Props {
  read: (fields: Fields) => Partial<Settings>;
  children: ReactNode;
}

/** A card of fields that are saved together. */
export function SettingsForm({ read, children }: Props) {
  const save = useChangeSettings();
  const [changed, setChanged] = useState(false);
  function onSuccess() {
    setChanged(false);
    toast("Saved");
  }
  return (
    <form
      className="card flex flex-col gap-3.5 p-4"
      onInput={() => setChanged(true)}
      onSubmit={onSubmit((fields) => save.mutate(read(fields), { onSuccess }))}
    >
      {children}
      <Failure error={save.error} />
      <Button
        type="submit"
        look={changed ? "primary" : "plain"}
        className="self-end"
        busy={save.isPending || !changed}
      >
        Save
      </Button>
    </form>
  );
}
