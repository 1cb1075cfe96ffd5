import { Button } from "@/ui/Button";
import { Failure } from "@/ui/Notice";

interface Props {
  action: string;
  changed: boolean;
  save: { isPending: boolean; error: Error | null; reset: () => void };
  onDiscard: () => void;
}

export function SaveBar({ action, changed, save, onDiscard }: Props) {
  return (
    <div className="flex shrink-0 flex-col gap-2 border-t px-[18px] py-2.5">
      <Failure error={save.error} />
      <div className="flex items-center justify-end gap-2">
        {changed && (
          <>
            <span className="mr-auto text-sm text-muted">Not saved yet</span>
            <Button
              onClick={() => {
                save.reset();
                onDiscard();
              }}
            >
              Discard
            </Button>
          </>
        )}
        <Button type="submit" look="primary" busy={save.isPending || !changed}>
          {action}
        </Button>
      </div>
    </div>
  );
}
