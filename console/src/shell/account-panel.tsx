import { useState } from "preact/hooks";
import { useCell } from "../state/cell.js";
import { useAction } from "../state/loading.js";
import { keepDraft, readDraft } from "../state/rule-draft.js";
import { config, signOut, useCaller } from "../state/session.js";
import { chooseTheme, theme, themes } from "../state/theme.js";
import { FormDialog } from "../ui/dialog.js";
import { Icon } from "../ui/icon.js";
import { Button, Switch } from "../ui/layout.js";
import { Failure } from "../ui/states.js";
import { Avatar, Name } from "../ui/text.js";

const themeChoices = themes.map((name) => {
  const shown = (
    <>
      <Icon name={name} />
      <span class="capital">{name}</span>
    </>
  );
  return [name, shown] as const;
});

export function AccountPanel() {
  const me = useCaller();
  const chosen = useCell(theme);
  const leaving = useAction();
  const [isAsking, setIsAsking] = useState(false);
  const { logout } = config();
  const username = me.principal?.username ?? "";
  const leave = (route: string) => signOut(route).then(() => keepDraft(me, undefined));
  return (
    <div class="account">
      <Switch label="Theme" choices={themeChoices} value={chosen} onChange={chooseTheme} />
      <Failure error={leaving.error} />
      <div class="who">
        <Avatar name={username} />
        <Name>{username}</Name>
        {logout && (
          <Button kind="quiet" onClick={() => (readDraft(me) ? setIsAsking(true) : leaving.run(() => leave(logout)))}>
            Sign out
          </Button>
        )}
      </div>
      {isAsking && logout && (
        <FormDialog
          title="Sign out with unsaved rules?"
          submit="Discard and sign out"
          danger
          onSubmit={() => leave(logout)}
          onClose={() => setIsAsking(false)}
        >
          <p>Your draft of the rules will be lost.</p>
        </FormDialog>
      )}
    </div>
  );
}
