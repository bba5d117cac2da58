import { Cell } from "./cell.js";
import { stored } from "./storage.js";

export const themes = ["auto", "light", "dark"] as const;
type Theme = (typeof themes)[number];

const choice = stored("localStorage", "theme");

export const theme = new Cell<Theme>(themes.find((name) => name === choice.read()) ?? "auto");

export function applyTheme(): void {
  document.documentElement.dataset.theme = theme.get();
}

export function chooseTheme(name: Theme): void {
  choice.write(name);
  theme.set(name);
  applyTheme();
}
