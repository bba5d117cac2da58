type Shelf = "localStorage" | "sessionStorage";

/** One stored text. Where the browser blocks storage or has no room, it lasts as long as the page. */
export function stored(shelf: Shelf, name: string) {
  const key = `otemon:${location.pathname}:${name}`;
  let unstored: string | null = null;
  return {
    read(): string | null {
      try {
        return unstored ?? window[shelf].getItem(key);
      } catch {
        return null;
      }
    },
    write(value: string | null): void {
      try {
        unstored = null;
        if (value === null) window[shelf].removeItem(key);
        else window[shelf].setItem(key, value);
      } catch {
        unstored = value;
      }
    },
  };
}
