import { useMutation } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Button } from "./Button";
import { Modal } from "./Modal";
import { Failure } from "./Notice";

interface Props {
  title: string;
  action: string;
  run: () => Promise<unknown>;
  onClose: () => void;
  children: ReactNode;
}

/** Only for what cannot be undone. Everything else happens at once and offers Undo. */
export function Confirm({ title, action, run, onClose, children }: Props) {
  const work = useMutation({ mutationFn: run, onSuccess: onClose });
  return (
    <Modal label={title} onClose={onClose} className="w-[420px]">
      <div className="flex flex-col gap-3 p-5">
        <h2 className="text-lg font-semibold wrap-anywhere">{title}</h2>
        <p className="text-muted">{children}</p>
        <Failure error={work.error} />
        <div className="flex justify-end gap-2">
          <Button data-autofocus onClick={onClose}>
            Cancel
          </Button>
          <Button look="primary" busy={work.isPending} onClick={() => work.mutate()}>
            {action}
          </Button>
        </div>
      </div>
    </Modal>
  );
}
