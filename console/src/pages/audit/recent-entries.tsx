import type { AuditEntry, List } from "../../api/types.js";
import type { Loaded } from "../../state/loading.js";
import { Await, Empty } from "../../ui/states.js";
import { Ago, Name } from "../../ui/text.js";
import { EventBadge } from "./events.js";

function Parties({ entry: { actor, target, address, action } }: { entry: AuditEntry }) {
  const isOwnDeed = action === "login" || action === "logout";
  const subject = isOwnDeed ? actor?.username : target;
  return (
    <span>
      {subject && <Name>{subject}</Name>}
      <span class="soft">
        {actor && !isOwnDeed && (
          <>
            {" by "}
            <bdi>{actor.username}</bdi>
          </>
        )}
        {address && ` from ${address}`}
      </span>
    </span>
  );
}

export const RecentEntries = ({ entries }: { entries: Loaded<List<AuditEntry>> }) => (
  <Await on={entries}>
    {({ items }) =>
      items.length === 0 ? (
        <Empty title="Nothing has happened yet" />
      ) : (
        <ul class="events">
          {items.map((entry) => (
            <li key={entry.id}>
              <EventBadge entry={entry} />
              <Parties entry={entry} />
              <Ago time={entry.at} />
            </li>
          ))}
        </ul>
      )
    }
  </Await>
);
