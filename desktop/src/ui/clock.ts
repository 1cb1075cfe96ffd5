import { useEffect, useState } from "react";

const TICK_MS = 20_000;

/** The time, fresh enough for what is shown in minutes. */
export function useNow() {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), TICK_MS);
    return () => clearInterval(timer);
  }, []);
  return now;
}
