import { Cell, useCell } from "../state/cell.js";
import { Icon } from "./icon.js";

const message = new Cell("");
let timer: number | undefined;

export function toast(text: string): void {
  message.set(text);
  window.clearTimeout(timer);
  timer = window.setTimeout(() => message.set(""), 5000);
}

export function Toasts() {
  const text = useCell(message);
  return (
    <div class="toasts" role="status">
      {text && (
        <p key={text}>
          <Icon name="check" />
          {text}
        </p>
      )}
    </div>
  );
}
