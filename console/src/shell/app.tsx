import { useEffect, useState } from "preact/hooks";
import { useCell } from "../state/cell.js";
import { useAction } from "../state/loading.js";
import { caller, hasEnded, start } from "../state/session.js";
import { Dialog } from "../ui/dialog.js";
import { GateMark } from "../ui/icon.js";
import { Failure } from "../ui/states.js";
import { Frame } from "./frame.js";
import { SignIn, signInHeading } from "./sign-in.js";

export function App() {
  const [started, setStarted] = useState(false);
  const starting = useAction();
  const signedIn = useCell(caller);
  const ended = useCell(hasEnded);
  const begin = () => void starting.run(() => start().then(() => setStarted(true)));
  useEffect(begin, []);

  if (!started) {
    return (
      <main class="splash" aria-busy={starting.busy}>
        <GateMark />
        <h1 class="unseen">Otemon</h1>
        <Failure error={starting.error} retry={begin} />
      </main>
    );
  }
  if (!signedIn) {
    return (
      <main>
        <SignIn />
      </main>
    );
  }
  return (
    <>
      <Frame />
      {ended && (
        <Dialog labelledBy={signInHeading} kind="cover">
          <SignIn returning={signedIn.principal?.username ?? ""} />
        </Dialog>
      )}
    </>
  );
}
