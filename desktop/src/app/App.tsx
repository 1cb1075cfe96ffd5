import { KeyRound } from "lucide-react";
import { useEffect } from "react";
import { navigate } from "wouter/use-browser-location";
import { session } from "@/api/session";
import { hearRuns } from "@/features/chat/live";
import { platform } from "@/platform";
import { Announcer } from "@/ui/Announcer";
import { Empty } from "@/ui/states";
import { useStore } from "@/ui/store";
import { Toasts } from "@/ui/Toasts";
import { Banners } from "./Banners";
import { hearShortcuts } from "./commands";
import { DropTarget } from "./DropTarget";
import { followFeed } from "./feed";
import { Palette } from "./Palette";
import { Routes } from "./Routes";
import { Sidebar } from "./Sidebar";

export const App = () => (useStore(session) ? <Shell /> : <SignedOut />);

function Shell() {
  useEffect(() => {
    const stops = [hearRuns(), followFeed(), hearShortcuts(), platform.app?.onNavigate(navigate)];
    return () => stops.forEach((stop) => stop?.());
  }, []);
  return (
    <div className="flex h-full">
      <Sidebar />
      <main className="flex min-w-0 flex-1 flex-col">
        <Banners />
        <Routes />
        <DropTarget />
        <Announcer />
      </main>
      <Palette />
      <Toasts />
    </div>
  );
}

function SignedOut() {
  return (
    <main className="flex h-full">
      <h1 className="sr-only">Deckhand</h1>
      <Empty icon={KeyRound} title="Sign in with a new link">
        A link works once, and a sign-in lasts until Deckhand stops. Choose Open in Browser in the app or its
        tray menu, or run <code className="chip">deckhand open</code>.
      </Empty>
    </main>
  );
}
