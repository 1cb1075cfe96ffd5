import { useMutation } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Button } from "./Button";
import { type Fields, onSubmit } from "./form";
import { Modal } from "./Modal";
import { Failure } from "./Notice";

interface Props {
  title: string;
  action: string;
  save: (fields: Fields) => Promise<unknown>;
  onClose: () => void;
  children: ReactNode;
}

/** A form in a dialog, which stays open to show why saving failed. */
export function FormDialog({ title, action, save, onClose, children }: Props) {
  const work = useMutation({ mutationFn: save, onSuccess: onClose });
  return (
    <Modal label={title} onClose={onClose} className="w-[560px]">
      <form className="flex min-h-0 flex-col" onSubmit={onSubmit(work.mutate)}>
        <h2 className="px-5 pt-4 pb-2 text-lg font-semibold">{title}</h2>
        <div className="grid min-h-0 gap-3.5 overflow-y-auto px-5 pt-1 pb-4">{children}</div>
        <div className="grid gap-2 border-t px-5 py-3">
          <Failure error={work.error} />
          <div className="flex justify-end gap-2">
            <Button onClick={onClose}>Cancel</Button>
            <Button type="submit" look="primary" busy={work.isPending}>
              {action}
            </Button>
          </div>
        </div>
      </form>
    </Modal>
  );
}
