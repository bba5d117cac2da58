import { useEffect } from "preact/hooks";
import type { Session } from "../../api/types.js";
import { usePages } from "../../state/loading.js";
import { hasEnded } from "../../state/session.js";
import { Button, Page } from "../../ui/layout.js";
import { SessionTable } from "./session-table.js";

const refreshMs = 10_000;

export function SessionsPage() {
  const sessions = usePages<Session>("/sessions", {});
  useEffect(() => {
    // Only while someone is looking, so that a forgotten tab does not keep its own session alive.
    let lastInput = Date.now();
    const note = () => {
      lastInput = Date.now();
    };
    const timer = window.setInterval(() => {
      if (!document.hidden && !hasEnded.get() && Date.now() - lastInput < 12 * refreshMs) sessions.reload();
    }, refreshMs);
    const inputs = ["pointermove", "keydown"];
    for (const input of inputs) addEventListener(input, note);
    return () => {
      window.clearInterval(timer);
      for (const input of inputs) removeEventListener(input, note);
    };
  }, []);
  return (
    <Page
      title="Sessions"
      lead="Everyone who is signed in, on any node, newest first."
      actions={<Button onClick={sessions.reload}>Refresh</Button>}
    >
      <div class="card">
        <SessionTable sessions={sessions} />
      </div>
    </Page>
  );
}
