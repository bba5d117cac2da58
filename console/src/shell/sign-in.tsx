import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { ApiError, withQuery } from "../api/http.js";
import { useAction } from "../state/loading.js";
import { config, expectCookie, identify, signIn } from "../state/session.js";
import { Field, submitted } from "../ui/fields.js";
import { GateMark } from "../ui/icon.js";
import { Button } from "../ui/layout.js";
import { Failure, Notice } from "../ui/states.js";
import { Gatehouse } from "./gatehouse.js";

export const signInHeading = "sign-in-heading";

const explanations = new Map([
  ["invalid_credentials", "The user name or password is wrong."],
  ["account_disabled", "This account is banned or disabled."],
  ["token_missing", "You are not signed in yet."],
]);

const explained = (error: unknown) => (error instanceof ApiError && explanations.get(error.code)) || error;

/** `returning` names the person whose session has just ended. */
export function SignIn({ returning }: { returning?: string }) {
  const { login, signIn: otherWays, cookie } = config();
  const action = useAction();
  const panel = useRef<HTMLDivElement>(null);
  const isReturning = returning !== undefined;

  useLayoutEffect(() => {
    if (!isReturning) document.title = "Sign in · Otemon";
    // The dialog around a returning person's form opens after this, and would move the focus.
    queueMicrotask(() => [...(panel.current?.querySelectorAll("input") ?? [])].find(({ value }) => !value)?.focus());
  }, [isReturning]);

  // A provider's login takes place in another tab, so that this one keeps its work.
  useEffect(() => {
    if (!isReturning) return;
    const look = () => void (document.hidden || identify().catch(() => {}));
    document.addEventListener("visibilitychange", look);
    return () => document.removeEventListener("visibilitychange", look);
  }, [isReturning]);

  return (
    <div class="entrance">
      <div class="entrance-art">
        <p class="brand">
          <GateMark />
          Otemon
        </p>
        <Gatehouse />
      </div>
      <div class="entrance-form" ref={panel}>
        <h1 id={signInHeading}>{isReturning ? "Your session has ended" : "Sign in"}</h1>
        <p class="soft">
          {isReturning ? "Sign in again to go on. Your unsaved work is still here." : "to the management console"}
        </p>
        <Failure error={explained(action.error)} />
        {!cookie && (
          <Notice tone="warn">The console needs the session cookie, which http.cookie has turned off.</Notice>
        )}
        {cookie && login && (
          <form
            method="post"
            onSubmit={submitted(({ raw }) => action.run(() => signIn(login, raw("username"), raw("password"))))}
          >
            <Field label="User name" name="username" autocomplete="username" defaultValue={returning} required />
            <Field label="Password" name="password" type="password" autocomplete="current-password" required />
            <button type="submit" class="primary" aria-disabled={action.busy}>
              Sign in
            </button>
          </form>
        )}
        {cookie && !login && (
          <>
            <Notice tone="info">Sign in to the application first, and then come back here.</Notice>
            <Button onClick={() => action.run(identify)}>Continue</Button>
          </>
        )}
        {otherWays && (
          <a
            href={withQuery(otherWays, { next: location.pathname + location.hash })}
            target={isReturning ? "_blank" : undefined}
            onClick={expectCookie}
          >
            Other ways to sign in
          </a>
        )}
      </div>
    </div>
  );
}
