import { PageBody, PageHeader, Tabs } from "@/ui/Page";
import { Notifications } from "./Notifications";
import { Runs } from "./Runs";

const RUNS = { label: "Runs", href: "/activity" };
const NOTIFICATIONS = { label: "Notifications", href: "/activity/notifications" };

export default function ActivityPage({ tab }: { tab?: string }) {
  const current = tab === "notifications" ? NOTIFICATIONS : RUNS;
  return (
    <>
      <PageHeader title="Activity" />
      <Tabs label="Kinds of activity" current={current.href} tabs={[RUNS, NOTIFICATIONS]} />
      <PageBody>{current === RUNS ? <Runs /> : <Notifications />}</PageBody>
    </>
  );
}
