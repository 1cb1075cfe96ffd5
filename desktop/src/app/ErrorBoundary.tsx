import { CircleAlert } from "lucide-react";
import { Component, type ReactNode } from "react";
import { Button } from "@/ui/Button";
import { Empty } from "@/ui/states";

export class ErrorBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError = (error: Error) => ({ error });

  override render() {
    if (!this.state.error) return this.props.children;
    return (
      <div role="alert" className="flex h-full flex-1">
        <Empty
          icon={CircleAlert}
          title="This page hit a bug"
          actions={<Button onClick={() => location.reload()}>Reload</Button>}
        >
          Your conversations are safe and your agents are still working. ({this.state.error.message})
        </Empty>
      </div>
    );
  }
}
