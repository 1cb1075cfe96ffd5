import { QueryClientProvider } from "@tanstack/react-query";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { queries } from "@/api/cache";
import { session } from "@/api/session";
import { App } from "@/app/App";
import { ErrorBoundary } from "@/app/ErrorBoundary";
import { platform } from "@/platform";
import "@/app/theme.css";

void platform.signIn().then((found) => {
  session.set(found);
  createRoot(document.getElementById("root")!).render(
    <StrictMode>
      <ErrorBoundary>
        <QueryClientProvider client={queries}>
          <App />
        </QueryClientProvider>
      </ErrorBoundary>
    </StrictMode>,
  );
});
