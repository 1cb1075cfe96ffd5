export function Progress({ label, done, total }: { label: string; done: number; total: number }) {
  const percent = Math.floor((100 * done) / (total || 1));
  return (
    <div role="progressbar" aria-label={label} aria-valuenow={percent} className="h-1 rounded-full bg-hover">
      <div className="h-full rounded-full bg-accent" style={{ width: `${percent}%` }} />
    </div>
  );
}
