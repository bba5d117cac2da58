import { type Query, withQuery } from "../api/http.js";
import { Cell } from "./cell.js";

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

// The place is in the fragment, so the server has one page to serve under any prefix.
function readRoute() {
  const [, place = "", search = ""] = /^#\/?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  const [section = "", id = ""] = place.split("/").map(decoded);
  const query: Readonly<Record<string, string | undefined>> = Object.fromEntries(new URLSearchParams(search));
  return { place, section, id, query };
}

export const route = new Cell(readRoute());
addEventListener("hashchange", () => route.set(readRoute()));

export const href = (place: string, query: Query = {}): string => withQuery(`#/${place}`, query);

export function go(place: string): void {
  location.hash = href(place);
}

/** Filters live in the address, so that a view can be shared and the back button returns to it. */
export function setFilters(changes: Query): void {
  const { place, query } = route.get();
  history.replaceState(null, "", href(place, { ...query, ...changes }));
  route.set(readRoute());
}
