import { figure, isReached } from "./figures.js";

const [width, barsAt, barsWidth, rowHeight] = [860, 400, 360, 22];

const style = `text { font: 13px system-ui, sans-serif; fill: #1f2328 }
.title { font-size: 15px; font-weight: 600 } .note { fill: #59636e; font-size: 12px }
.reached { fill: #2f6fd0 } .missed { fill: #d1760f } .goal { stroke: #1f2328; stroke-width: 2 } .grid { stroke: #d8dee4 }`;

const text = (x, y, content, attributes = "") =>
  `<text x="${x}" y="${y}" ${attributes}>${content.replaceAll("`", "").replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</text>`;

const line = (x, top, bottom, kind) => `<line x1="${x}" x2="${x}" y1="${top}" y2="${bottom}" class="${kind}"/>`;

/** Bars from zero on one scale, each with a tick at its goal. */
function panel(title, goals, top, step) {
  const most = Math.ceil(Math.max(...goals.flatMap(({ value, atLeast }) => [value, atLeast])) / step) * step;
  const xOf = (value) => Math.round(barsAt + (value / most) * barsWidth);
  const bottom = top + 14 + goals.length * rowHeight;
  const shapes = [text(20, top, title, 'class="title"')];
  for (let mark = 0; mark <= most; mark += step * Math.ceil(most / step / 8)) {
    shapes.push(
      line(xOf(mark), top + 10, bottom, "grid"),
      text(xOf(mark), bottom + 15, `${mark}×`, 'class="note" text-anchor="middle"'),
    );
  }
  for (const [row, goal] of goals.entries()) {
    const y = top + 14 + row * rowHeight;
    const verdict = isReached(goal) ? "reached" : "missed";
    shapes.push(
      text(barsAt - 10, y + 13, goal.work, 'text-anchor="end"'),
      `<rect x="${barsAt}" y="${y + 2}" width="${xOf(goal.value) - barsAt}" height="14" class="${verdict}"/>`,
      line(xOf(goal.atLeast), y, y + 18, "goal"),
      text(
        xOf(Math.max(goal.value, goal.atLeast)) + 6,
        y + 13,
        `${figure(goal.value)}×${verdict === "missed" ? " missed" : ""}`,
      ),
    );
  }
  return { shapes, bottom: bottom + 20 };
}

/** The goals that compare Otemon's speed with something else's. */
export function drawChart(goals) {
  const speeds = goals.filter(({ atLeast, atMost }) => atLeast && !atMost);
  const panels = [
    ["Otemon's speed against other libraries", speeds.filter(({ atLeast }) => atLeast >= 1), 1],
    ["Otemon's speed against the same work with no checks", speeds.filter(({ atLeast }) => atLeast < 1), 0.25],
  ];
  const shapes = [];
  let bottom = 0;
  for (const [title, members, step] of panels.filter(([, members]) => members.length > 0)) {
    const drawn = panel(title, members, bottom + 32, step);
    shapes.push(...drawn.shapes);
    bottom = drawn.bottom;
  }
  shapes.push(
    text(20, bottom + 20, "Medians of interleaved rounds. Longer is faster; the tick is the goal.", 'class="note"'),
  );
  const height = bottom + 36;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" role="img">
<title>Otemon's speed as a multiple of other libraries' and of unchecked work</title>
<style>${style}</style>
<rect width="100%" height="100%" rx="8" fill="#fff"/>
${shapes.join("\n")}
</svg>
`;
}
